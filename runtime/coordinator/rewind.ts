/**
 * Brings a job back whose event time is in the future, where all new records would be late. The
 * first release let one record do that, and a clock that was set wrong still can.
 *
 * @module
 */
import type { Checkpoint, Publication, SplitState } from "../checkpoint/manifest.ts";
import type { ConnectorContext } from "../contracts/connector.ts";
import { sourcesOf } from "../graph/graph.ts";
import type { Plan } from "../graph/plan.ts";
import { CLOCK_SKEW, leadOf, type Rewind, rewoundTime } from "../time/future.ts";

/** The checkpoint with no live source ahead of the clock, and what that means for the steps' state. */
export function rewound(
  checkpoint: Checkpoint,
  plan: Plan,
  { clock, warn }: ConnectorContext,
): { checkpoint: Checkpoint; rewind?: Rewind } {
  const { manifest, positions } = checkpoint, splits = new Map(positions.splits);
  // What has come in while the job was stopped is newer than this.
  const now = clock.now(), newest = Math.min(Date.parse(manifest.takenAt), now);
  const ahead = plan.sources.filter((node) => {
    const stored = splits.get(node.name) ?? [], watermark = newest - (node.lateness ?? 0);
    const isAhead = (split: SplitState): boolean =>
      Math.max(split.newest, split.watermark) > now + leadOf(node) + CLOCK_SKEW;
    if (!stored.some(isAhead)) return false;
    splits.set(
      node.name,
      stored.map((split) => isAhead(split) ? { ...split, newest, watermark } : split),
    );
    warn(
      `The event time of source "${node.name}" was in the future, and goes back to ` +
        `${new Date(watermark).toJSON()}. Windows that it closed early may get a second row`,
    );
    return true;
  });
  if (ahead.length === 0) return { checkpoint };
  const rewind = {
    steps: plan.nodes.filter(({ inputs }) =>
      inputs.flatMap(sourcesOf).some((each) => ahead.includes(each))
    )
      .map(({ name }) => name),
    to: newest - Math.max(...ahead.map(({ lateness = 0 }) => lateness)),
    after: newest,
  };
  const lowered = (watermarks: Publication["watermarks"] = {}): Publication["watermarks"] =>
    Object.fromEntries(
      Object.entries(watermarks).map(([sink, time]) => [sink, rewoundTime(rewind, sink, time)]),
    );
  const published = manifest.published &&
    { ...manifest.published, watermarks: lowered(manifest.published.watermarks) };
  return {
    checkpoint: {
      manifest: { ...manifest, watermarks: lowered(manifest.watermarks), published },
      positions: { ...positions, splits },
    },
    rewind,
  };
}
