import {
  type ConnectorContext,
  type Input,
  type Source,
  type SourceBatch,
  WeirError,
} from "@weir/flow";

/** Reads a finite source outside of a run. `listed` are its inputs, if they are known already. */
export async function* batchesOf<T>(
  source: Source<T>,
  connector: ConnectorContext,
  listed?: readonly Input[],
): AsyncGenerator<SourceBatch<T, unknown>> {
  const over = new AbortController();
  try {
    const inputs = listed ?? await source.inputs([], connector);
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
