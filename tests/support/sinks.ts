import { localDisk } from "../../runtime/checkpoint/disk.ts";
import { systemClock } from "../../runtime/clock.ts";
import type { Sink } from "../../runtime/sink.ts";

export const SINK_CONTEXT = { job: "test", disk: localDisk, clock: systemClock };

/** Recovers a sink as an attempt would, and opens a writer that takes records without stamps. */
export async function openSink<T>(sink: Sink<T>, checkpoint = 0, states: unknown[] = []) {
  const context = { ...SINK_CONTEXT, checkpoint };
  const carried = await sink.recover?.(structuredClone(states), context);
  const attempt = crypto.randomUUID().slice(0, 8);
  const writer = await sink.open({
    ...context,
    carried,
    worker: 0,
    attempt,
    fail: reportError,
    alive() {},
  });
  return {
    write: async (records: T[]) => await writer.write(records, { times: [], sequences: [] }),
    prepare: async (last = false) =>
      structuredClone(await writer.prepare?.({ checkpoint: ++checkpoint, last, publish: last })),
    commit: async () => await writer.commit?.(checkpoint),
    [Symbol.asyncDispose]: async () => await writer.close?.(),
  };
}
