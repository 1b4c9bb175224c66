import type { KeyGroups } from "../../runtime/records/keys.ts";
import { slicesFor } from "../../runtime/state/encoding/entries.ts";
import type { ValueState } from "../../runtime/state/value_state.ts";
import type { Combined } from "../aggregators/aggregator.ts";
import { type Accumulated, Overlap } from "./overlap.ts";

/** A window's keys with their accumulators, a few key groups at a time. The panes come oldest first. */
export function* slicesOf(
  panes: readonly ValueState<unknown>[],
  aggregator: Combined<unknown>,
): Generator<{ keyGroups: KeyGroups; keys: IteratorObject<Accumulated> }> {
  for (const [first, end] of slicesFor(panes.reduce((sum, pane) => sum + pane.size, 0))) {
    const merged = new Overlap(aggregator);
    for (const pane of panes) merged.add(0, pane.slotsIn(first, end));
    yield { keyGroups: [first, end], keys: merged.keys.values() };
  }
}
