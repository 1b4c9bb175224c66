import { KEY_GROUPS, type KeyGroups } from "../../runtime/records/keys.ts";
import type { ValueState } from "../../runtime/state/value_state.ts";
import type { Combined } from "../aggregators/aggregator.ts";
import { type Accumulated, Overlap } from "./overlap.ts";

/** A slice has about this many accumulators, or else a single key group. */
const SLICE_SIZE = 4096;

/** A window's keys with their accumulators, a few key groups at a time. The panes come oldest first. */
export function* slicesOf(
  panes: readonly ValueState<unknown>[],
  aggregator: Combined<unknown>,
): Generator<{ keyGroups: KeyGroups; keys: IteratorObject<Accumulated> }> {
  const size = panes.reduce((sum, pane) => sum + pane.size, 0);
  // Even a small window is cut up, so that tests with little state take the same way.
  const width = Math.min(Math.ceil(KEY_GROUPS * SLICE_SIZE / size), KEY_GROUPS / 4);
  for (let first = 0; first < KEY_GROUPS; first += width) {
    const end = Math.min(first + width, KEY_GROUPS), merged = new Overlap(aggregator);
    for (const pane of panes) merged.add(0, pane.slotsIn(first, end));
    yield { keyGroups: [first, end], keys: merged.keys.values() };
  }
}
