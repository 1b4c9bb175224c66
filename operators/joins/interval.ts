import type { KeyedTap, ProcessStep } from "../process/step.ts";
import { between, dropThrough, emptySides, oldest, type Sides } from "./buffer.ts";
import { boundsOf, type JoinInterval, type JoinKind, keepsUnmatched } from "./pair.ts";

/** Each side's records are kept for as long as one of the other could still match them. */
export function intervalJoinStep(
  name: string,
  [left, right]: [KeyedTap, KeyedTap],
  options: JoinInterval<JoinKind>,
): ProcessStep<Sides> {
  const { before, after } = boundsOf(name, options, 0), outer = keepsUnmatched(name, options);
  const leftLife = Math.max(after, 0), rightLife = Math.max(before, 0);
  return {
    signature: `an interval join from ${-before} to ${after} ms`,
    order: "event-time",
    state: emptySides,
    inputs: [{
      tap: left,
      onRecord(record, context): unknown[] {
        const { state: { lefts, rights }, time } = context;
        const matches = between(rights, time - before, time + after);
        if (!oldest(lefts)) context.setTimer(time + leftLife);
        lefts.entries.push({ record, time, matched: matches.length > 0 });
        return matches.map((match) => ({ left: record, right: match.record }));
      },
    }, {
      tap: right,
      onRecord(record, context): unknown[] {
        const { state: { lefts, rights }, time } = context;
        const matches = between(lefts, time - after, time + before);
        if (!oldest(rights)) context.setTimer(time + rightLife);
        rights.entries.push({ record, time, matched: false });
        for (const match of matches) match.matched = true;
        return matches.map((match) => ({ left: match.record, right: record }));
      },
    }],
    onTimer(context): unknown[] {
      const { state: { lefts, rights }, time } = context;
      const over = dropThrough(lefts, time - leftLife);
      dropThrough(rights, time - rightLife);
      const nextLeft = oldest(lefts), nextRight = oldest(rights);
      if (nextLeft) context.setTimer(nextLeft.time + leftLife);
      if (nextRight) context.setTimer(nextRight.time + rightLife);
      if (!nextLeft && !nextRight) context.clear();
      return over.filter(({ matched }) => outer && !matched).map(({ record }) => ({
        left: record,
        right: null,
      }));
    },
  };
}
