import type { ProcessStep } from "./process/spec.ts";
import type { KeyedTap } from "./tap.ts";

/** Folds each key's records into one, and emits it at every step. */
export function reduceStep(
  tap: KeyedTap,
  combine: (soFar: unknown, record: unknown) => unknown,
  order: "arrival" | "event-time",
): ProcessStep {
  return {
    type: { kind: "reduce", order },
    order,
    inputs: [{
      tap,
      onRecord(record, context): unknown[] {
        const soFar = context.state;
        return [context.state = soFar === undefined ? record : combine(soFar, record)];
      },
    }],
  };
}
