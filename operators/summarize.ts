import { WeirError } from "../runtime/failures/errors.ts";
import type { SummarySink } from "../runtime/contracts/sink.ts";
import { ordinalsOf } from "../runtime/worker/stamps.ts";
import type { Aggregator } from "./aggregators/aggregator.ts";

/** An aggregate of a whole stream, over the job's whole life. */
export interface Summary<R> {
  /** Readable once the run is over, for instance inside `flow.summary`. */
  readonly value: R;
}

/** A sink that keeps an accumulator on each worker, and the summary that merges them. */
export function summarySink<T, R>(
  name: string,
  aggregator: Aggregator<T, R>,
): { sink: SummarySink<T>; summary: Summary<R> } {
  const merged = (parts: readonly unknown[]): unknown =>
    parts.reduce((into, part) => aggregator.merge(into, part), aggregator.create());
  let concluded: { value: R } | undefined;
  return {
    sink: {
      signature: `a summary of ${aggregator.kind ?? "custom"}`,
      recover: merged,
      open({ carried }) {
        let accumulator = carried === undefined ? aggregator.create() : carried;
        return {
          write(records, stamps): void {
            const { times, sequences } = stamps, ordinals = ordinalsOf(stamps);
            for (let i = 0; i < records.length; i++) {
              accumulator = aggregator.add(
                accumulator,
                records[i]!,
                times[i]!,
                sequences[i]!,
                ordinals?.[i] ?? 0,
              );
            }
          },
          prepare: () => accumulator,
        };
      },
      conclude: (parts) => void (concluded = { value: aggregator.result(merged(parts)) }),
    },
    summary: {
      get value(): R {
        if (concluded) return concluded.value;
        throw new WeirError(`"${name}" has no value until the run ends. Read it in flow.summary()`);
      },
    },
  };
}
