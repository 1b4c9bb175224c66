import type { KeyedTap, ProcessStep } from "./process/step.ts";

/** Folds each key's records into one, and emits it at every step. */
export function reduceStep(
  tap: KeyedTap,
  combine: (soFar: unknown, record: unknown) => unknown,
  order: "arrival" | "event-time",
): ProcessStep {
  return {
    signature: `a reduce in ${order} order`,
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
