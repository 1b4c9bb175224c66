import type { Aggregator } from "../../operators/aggregators/aggregator.ts";

/**
 * An aggregator's result on some records. As in a job, they are added to several accumulators,
 * which are cloned and merged. A record's index is its event time.
 */
export function aggregate<T, R>(aggregator: Aggregator<T, R>, records: readonly T[]): R {
  const parts = [aggregator.create(), aggregator.create(), aggregator.create()];
  records.forEach((record, index) => {
    parts[index % 2] = aggregator.add(parts[index % 2], record, index, index);
  });
  return aggregator.result(
    parts.reduce(
      (into, part) => aggregator.merge(into, structuredClone(part)),
      aggregator.create(),
    ),
  );
}
