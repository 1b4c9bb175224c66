import type { Sink, SinkContext } from "../../../runtime/contracts/sink.ts";
import { WeirError } from "../../../runtime/failures/errors.ts";
import type { JobFiles } from "../staged/rewrite/rewrite.ts";
import { DeltaTable } from "./table.ts";

/**
 * Keeps a sink of plain files out of a folder where its job has written a Delta table, since the log
 * would hide them. Starting afresh deletes that table, if it is the job's alone.
 */
export function plainFilesOnly<T>(
  sink: Sink<T>,
  folder: string,
  replaced?: Partial<JobFiles>,
): Sink<T> {
  const clear = async (context: SinkContext, mayDelete: boolean): Promise<void> => {
    const table = new DeltaTable(folder, replaced?.job ?? context.job, context);
    const { position, isSole } = await table.share();
    if (position === undefined) return;
    if (isSole && mayDelete) return await table.log.delete();
    throw new WeirError(
      `Cannot write plain Parquet to ${folder}: it is a Delta table. Write it as one, or ` +
        (isSole && !replaced ? "pass --fresh to discard it" : "choose another folder"),
    );
  };
  return {
    ...sink,
    async checkUnused(context): Promise<void> {
      await clear(context, false);
      await sink.checkUnused!(context);
    },
    async discard(context): Promise<void> {
      await clear(context, !replaced);
      await sink.discard!(context);
    },
  };
}
