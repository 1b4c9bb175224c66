import { wholeNumber } from "../../runtime/failures/errors.ts";
import { sequenceOf } from "../../runtime/records/ordinal.ts";
import type { ProcessStep } from "../process/spec.ts";
import { hasEventTime, type KeyedTap } from "../tap.ts";
import type { OpenWindow, OpenWindows, Reporter } from "./updates.ts";

/** Windows of a number of records. */
export interface Counts {
  /** Tells it from other kinds of windows. */
  readonly kind: "count";
  /** The records in a window. */
  readonly size: number;
  /** The records from one window to the next. */
  readonly every: number;
}

/**
 * Windows of `size` records, of which a new one starts `every` so many, in event-time order if the
 * stream has event time. A window reaches from its first record's time to just after its last's.
 * Those that aren't full when the input ends give their results then.
 *
 * ```ts
 * import assert from "node:assert/strict";
 * import { counting, sum } from "@weir/flow";
 * import { collect } from "@weir/flow/testing";
 *
 * const pairs = await collect((of) =>
 *   of([1, 2, 3, 4, 5]).keyBy(() => "all").window(counting(2)).aggregate("pairs", { total: sum((n) => n) })
 * );
 * assert.deepEqual(pairs.map((pair) => pair.total), [3, 7, 5]);
 * ```
 */
export function counting(size: number, every: number = size): Counts {
  return {
    kind: "count",
    size: wholeNumber("A window's size", size, 1),
    every: wholeNumber("A window's step", every, 1),
  };
}

interface State extends OpenWindows<OpenWindow & { records: number }> {
  /** The records since a window last started. */
  since: number;
}

export function countStep(
  tap: KeyedTap,
  { size, every }: Counts,
  reporter: Reporter,
): ProcessStep<State> {
  const { aggregator } = reporter;
  const order = hasEventTime(tap) ? "event-time" : "arrival";
  return {
    type: { kind: "count windows", aggregates: aggregator.kind, size, every, order },
    oneEmitter: true,
    parts: reporter.accumulators,
    order,
    state: () => ({ open: [], since: 0 }),
    inputs: [{
      tap,
      onRecord(record, context): unknown[] {
        const { state, time, stamp: { origin, ordinal } } = context, { open } = state;
        const sequence = sequenceOf(origin, ordinal);
        if (state.since === 0) {
          open.push({ start: time, end: time, accumulator: aggregator.create(), records: 0 });
        }
        state.since = (state.since + 1) % every;
        for (const window of open) {
          window.accumulator = aggregator.add(window.accumulator, record, time, sequence, ordinal);
          window.end = time + 1;
          window.records++;
        }
        const full = open.splice(0, open[0]?.records === size ? 1 : 0);
        if (open.length > 0) reporter.changed(context);
        else if (state.since === 0) context.clear();
        return reporter.final(full, context);
      },
    }],
    onClockTimer(context): void {
      reporter.onClockTimer(context);
      if (context.state.open.length === 0 && context.state.since === 0) context.clear();
    },
    onEnd: (context) => reporter.final(context.state.open, context),
  };
}
