/**
 * Finds out whether a finite input is so far out of order that it should be sorted first. Otherwise
 * the watermark would stand still, and steps would hold all that is read meanwhile.
 *
 * @module
 */
import type { SplitState } from "../checkpoint/manifest.ts";
import type { Split, SplitTimes } from "../contracts/source.ts";
import { type SourceNode, sourcesOf } from "../graph/graph.ts";
import type { Plan } from "../graph/plan.ts";
import { waitsForWatermark } from "../graph/step_type.ts";
import { Heap } from "../support/heap.ts";
import { unread, withoutTimes } from "./split_board.ts";

/** With fewer records out of order than fill this many runs, holding them costs less than sorting. */
const LEAST_RUNS = 8;

/** A source's splits before anything is read. If they need sorting, each worker gets a share as one. */
export function splitsToRead(
  found: readonly Split<unknown>[],
  node: SourceNode,
  { plan, workers, runLength }: { plan: Plan; workers: number; runLength: number },
): SplitState[] {
  const splits = found.map((split, id) =>
    unread(node.timeOf ? split : withoutTimes(split), id, node.lateness)
  );
  const sorts = maySort(node, plan) && splits.every((split) => split.queued) &&
    mostHeld(found.flatMap((split) => split.times ?? [])) > LEAST_RUNS * runLength;
  if (!sorts) return splits;
  // A share keeps the order of its splits, in which a file that can't be sought in is quick to read.
  return [...Map.groupBy(splits, ({ id }) => id % workers)].map(([id, members]) => ({
    ...members.reduce((a, b) => b.watermark < a.watermark ? b : a),
    id,
    members,
    queued: false,
    position: undefined,
    latest: members.reduce((latest, each) => Math.max(latest, each.latest), -Infinity),
    remaining: members.reduce((sum, each) => sum + each.remaining, 0),
  }));
}

/** With a bound on lateness, the order of the input decides what is late, and little is held. */
function maySort(node: SourceNode, { nodes }: Plan): boolean {
  const { source, timeOf, lateness, idleAfter } = node;
  return source.bounded && !source.checkpointed && timeOf !== undefined &&
    lateness === undefined && idleAfter === undefined &&
    nodes.some((step) =>
      step.kind === "operator" && step.type && waitsForWatermark(step.type) &&
      step.inputs.flatMap(sourcesOf).includes(node)
    );
}

/** The most records in splits that have been read, oldest first, and that the watermark hasn't passed. */
function mostHeld(splits: readonly SplitTimes[]): number {
  const open = new Heap<SplitTimes>((a, b) => a.latest < b.latest);
  let held = 0, most = 0;
  for (const split of splits.toSorted((a, b) => a.earliest - b.earliest)) {
    while (open.peek() && open.peek()!.latest <= split.earliest) held -= open.pop()!.records ?? 0;
    most = Math.max(most, held);
    open.push(split);
    held += split.records ?? 0;
  }
  return most;
}
