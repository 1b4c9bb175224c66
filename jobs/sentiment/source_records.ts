import { type ConnectorContext, type Source, type SourceBatch, WeirError } from "@weir/flow";

/** Reads a finite source outside of a run, for a job's `setup`. */
export async function* batchesOf<T>(
  source: Source<T>,
  connector: ConnectorContext,
): AsyncGenerator<SourceBatch<T, unknown>> {
  const over = new AbortController();
  try {
    const inputs = await source.inputs([], connector);
    const context = { ...connector, inputs, batchSize: 2048, signal: over.signal };
    const findings = await source.survey?.({ ...context, worker: 0, workers: 1, exact: false });
    for (const { position } of await source.splits(inputs, [findings], context)) {
      yield* source.read(position, context);
    }
  } catch (error) {
    // Its cause would have the command point to this file, as to a bug in a job.
    throw error instanceof WeirError ? new WeirError(error.message, { retry: error.retry }) : error;
  } finally {
    over.abort();
    await source.close?.();
  }
}
