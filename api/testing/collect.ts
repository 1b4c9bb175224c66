import { fromArray } from "../../connectors/streams/array.ts";
import { toCallback } from "../../connectors/streams/sinks.ts";
import type { Stream } from "../../operators/stream.ts";
import { runInMemory } from "./in_memory.ts";

/** Makes a stream of some records. With `time`, it has event time. */
export type StreamOf = <T>(records: readonly T[], time?: (record: T) => number | Date) => Stream<T>;

/**
 * Runs a few steps on given records, and gives their results in order of event time.
 *
 * ```ts
 * import assert from "node:assert/strict";
 * import { collect } from "@weir/flow/testing";
 *
 * assert.deepEqual(await collect((of) => of([3, 1], (time) => time).map(String)), ["1", "3"]);
 * ```
 */
export async function collect<O>(build: (of: StreamOf) => Stream<O>): Promise<O[]> {
  const { results } = await runInMemory((flow) => {
    let inputs = 0;
    build((records, time) => flow.read(`input ${++inputs}`, fromArray(records), { time }))
      .write("results", toCallback(() => {}));
  });
  return results as O[];
}
