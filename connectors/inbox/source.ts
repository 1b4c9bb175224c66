import { join, resolve } from "node:path";
import { localDisk } from "../../runtime/checkpoint/disk.ts";
import type { ConnectorContext } from "../../runtime/contracts/connector.ts";
import type { IntakeContext } from "../../runtime/contracts/intake.ts";
import type { Source } from "../../runtime/contracts/source.ts";
import { wholeNumber } from "../../runtime/failures/errors.ts";
import { checkerOf, type Schema } from "../common/schema.ts";
import { fileStoreAt } from "../common/staged/rewrite/file_store.ts";
import { Inbox } from "./inbox.ts";
import { Offsets } from "./offsets.ts";
import { InboxReader, type Position } from "./reader.ts";
import { startsIn } from "./segments.ts";

/** Options of the sources that records are sent to. */
export interface InboxOptions {
  /** How many bytes may wait for a checkpoint before more records are refused. Defaults to 256 MB. */
  maxBacklog?: number;
}

/** Lets others than the program send to an inbox, for as long as it is open. */
export type Serve = (inbox: Inbox, step: string, context: IntakeContext) => AsyncDisposable;

/**
 * Reads the records that a program sends with `job.send`, exactly once. They are checked, and kept in
 * a log under the run's `out` until a checkpoint covers them.
 *
 * ```ts
 * import { z } from "@weir/flow";
 * import { fromApp } from "@weir/flow/streams";
 *
 * const orders = fromApp(z.object({ shop: z.string(), total: z.number() }));
 * ```
 */
export function fromApp<T>(schema: Schema<T>, options: InboxOptions = {}): Source<T> {
  return inboxSource(schema, options);
}

export function inboxSource<T>(
  schema: Schema<T>,
  { maxBacklog = 256 << 20 }: InboxOptions,
  serve?: Serve,
): Source<T> {
  const check = checkerOf(schema);
  wholeNumber("maxBacklog", maxBacklog, 1);
  const placed = (step: string, out: string): Source<T> => {
    const name = encodeURIComponent(step.toWellFormed()).replace(
      /[.*]/g,
      (each) => `%${each.charCodeAt(0).toString(16)}`,
    );
    const jobFolder = ({ job }: ConnectorContext): string => resolve(out, "inbox", job);
    const folderOf = (context: ConnectorContext): string => join(jobFolder(context), name);
    const source: Source<T, Position> = {
      bounded: false,
      placed,
      // The version is that of the log's format.
      inputs: () => [{ name: step, version: "inbox 1" }],
      // Records that are left from a run without checkpoints were acknowledged all the same.
      splits: (_, __, context) => [
        {
          input: 0,
          position: { offset: startsIn(folderOf(context), "log")[0] ?? 0, skip: 0, count: 0 },
        },
      ],
      read: (position, context) =>
        new InboxReader(folderOf(context), check, new Offsets(context.shared)).read(
          position,
          context,
        ),
      checkpointed([position], { shared }): void {
        if (position) new Offsets(shared).checkpointed.value = position.offset;
      },
      intake: {
        async open(context) {
          const spec = { folder: folderOf(context), check, maxBacklog };
          await using opened = new AsyncDisposableStack();
          const inbox = opened.use(
            await Inbox.open(spec, (context.position as Position).offset, context),
          );
          opened.use(serve?.(inbox, step, context));
          const all = opened.move();
          return {
            shared: inbox.shared,
            send: (records, key) => inbox.send(records, key),
            drained: () => inbox.drained(),
            [Symbol.asyncDispose]: () => all.disposeAsync(),
          };
        },
        discard: (context) =>
          fileStoreAt(jobFolder(context), { ...context, disk: localDisk }).clear(name),
      },
    };
    return source;
  };
  return placed("inbox", "out");
}
