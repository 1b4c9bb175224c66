import type { ProcessStep } from "./process/spec.ts";
import { hasEventTime, type KeyedTap } from "./tap.ts";

/** Passes on a key's first record, and no other until `expiry` milliseconds after it. */
export function distinctStep(tap: KeyedTap, expiry: number): ProcessStep<true | undefined> {
  const timed = hasEventTime(tap), order = timed ? "event-time" : "arrival";
  return {
    type: { kind: "distinct", order },
    oneEmitter: true,
    order,
    inputs: [{
      tap,
      onRecord(record, context): unknown[] | undefined {
        if (context.state) return;
        context.state = true;
        if (expiry === Infinity) return [record];
        if (timed) context.setTimer(context.time + expiry);
        else context.setClockTimer(context.now + expiry);
        return [record];
      },
      onLate: timed ? (record) => [record] : undefined,
    }],
    onTimer: timed ? (context) => context.clear() : undefined,
    onClockTimer: (context) => context.clear(),
  };
}
