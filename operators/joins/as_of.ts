import type { ProcessStep } from "../process/spec.ts";
import { forJoin, type KeyedTap } from "../tap.ts";
import { rightInput } from "./buffer.ts";
import { boundsOf, type JoinInterval, type JoinKind, keepsUnmatched } from "./pair.ts";

/** A key's latest right record, and the last time at which it can match. */
type Latest = { record: unknown; until: number } | undefined;

/**
 * One side is delayed so that each left record comes just after the last right one that it may
 * match. A key then needs to keep only its latest right record.
 */
export function asOfJoinStep(
  name: string,
  [left, right]: [KeyedTap, KeyedTap],
  options: JoinInterval<JoinKind>,
): ProcessStep<Latest> {
  const { before, after } = boundsOf(name, options, Infinity),
    outer = keepsUnmatched(name, options);
  return {
    type: { kind: "as-of join", before: before === Infinity ? undefined : before, after },
    oneEmitter: true,
    order: "event-time",
    inputs: [{
      ...rightInput<Latest>(right, (record, context) => {
        const until = context.time + before + after;
        if (!context.state && until < Infinity) context.setTimer(until);
        context.state = { record, until };
      }),
      delay: Math.max(-after, 0),
    }, {
      tap: forJoin(left),
      delay: Math.max(after, 0),
      onRecord(record, { state }): unknown[] | undefined {
        if (state || outer) return [{ left: record, right: state ? state.record : null }];
      },
    }],
    onTimer(context): void {
      const { until } = context.state!;
      if (until > context.time) context.setTimer(until);
      else context.clear();
    },
  };
}
