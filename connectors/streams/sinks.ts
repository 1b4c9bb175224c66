import { WeirError } from "../../runtime/failures/errors.ts";
import { recordByRecord } from "../../runtime/contracts/record_writer.ts";
import type { Sink } from "../../runtime/contracts/sink.ts";
import { jsonOf } from "../common/json.ts";

/**
 * Prints each record as a line of JSON, at least once: a crash repeats those since the checkpoint.
 *
 * ```ts
 * import { toConsole } from "@weir/flow/streams";
 *
 * const lines = toConsole();
 * ```
 */
export function toConsole(): Sink<unknown> {
  return {
    open: () => ({ write: (records) => console.log("%s", records.map(jsonOf).join("\n")) }),
  };
}

/**
 * Calls a function with each record, on the worker's thread, at least once. A promise that it
 * returns is awaited before the next call, and before a checkpoint completes.
 *
 * ```ts
 * import { toCallback } from "@weir/flow/streams";
 *
 * const pager = toCallback((alert: { text: string }) => console.warn(alert.text));
 * ```
 */
export function toCallback<T>(callback: (record: T) => unknown): Sink<T> {
  return {
    open: ({ alive }) => ({ write: recordByRecord(callback, alive) }),
  };
}

/**
 * Writes records to a `WritableStream`, at least once. Each worker opens its own, again after a
 * restart. A checkpoint waits until the stream has taken the record that it was given last,
 * and the last one closes it.
 *
 * ```ts
 * import { toStream } from "@weir/flow/streams";
 *
 * const log = toStream((worker) => new WritableStream<string>({ write: (line) => console.log(worker, line) }));
 * ```
 */
export function toStream<T>(
  open: (worker: number) => WritableStream<T> | Promise<WritableStream<T>>,
): Sink<T> {
  if (typeof open !== "function") {
    throw new WeirError(
      "Every thread builds the job, so pass a function that opens the stream, as in toStream(() => stream)",
    );
  }
  return {
    async open({ worker, alive }) {
      const writer = (await open(worker)).getWriter();
      return {
        write: recordByRecord((record) => writer.write(record), alive),
        prepare: ({ last }) => last ? writer.close() : undefined,
        close: () => void writer.abort().catch(() => {}),
      };
    },
  };
}
