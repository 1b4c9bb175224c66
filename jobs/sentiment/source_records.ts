import type { ConnectorContext, Source, SourceBatch } from "@weir/flow";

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
  } finally {
    over.abort();
    await source.close?.();
  }
}
