import type { ProcessStep } from "../process/spec.ts";
import { forJoin, type KeyedTap } from "../tap.ts";
import { BUFFERS, type JoinContext, leftsOf, rightInput, rightsOf } from "./buffer.ts";
import { boundsOf, type JoinInterval, type JoinKind, keepsUnmatched } from "./pair.ts";

/** Each side's records are kept for as long as one of the other could still match them. */
export function intervalJoinStep(
  name: string,
  [left, right]: [KeyedTap, KeyedTap],
  options: JoinInterval<JoinKind>,
): ProcessStep {
  const { before, after } = boundsOf(name, options, 0), outer = keepsUnmatched(name, options);
  const leftLife = Math.max(after, 0), rightLife = Math.max(before, 0);

  function onLeft(record: unknown, context: JoinContext): unknown[] {
    const { encodedKey: key, time } = context, lefts = leftsOf(context);
    const matches = rightsOf(context).range(key, time - before, time + after);
    if (!lefts.first(key)) context.setTimer(time + leftLife);
    lefts.add(key, time, { record, matched: matches.length > 0 });
    return matches.map(({ value }) => ({ left: record, right: value.record }));
  }

  function onRight(record: unknown, context: JoinContext): unknown[] {
    const { encodedKey: key, time } = context, lefts = leftsOf(context), rights = rightsOf(context);
    if (!rights.first(key)) context.setTimer(time + rightLife);
    rights.add(key, time, { record, matched: false });
    return lefts.range(key, time - after, time + before).map((match) => {
      if (!match.value.matched) lefts.touch(match);
      match.value.matched = true;
      return { left: match.value.record, right: record };
    });
  }

  return {
    ...BUFFERS,
    type: { kind: "interval join", before, after },
    order: "event-time",
    inputs: [{ tap: forJoin(left), onRecord: onLeft }, rightInput(right, onRight)],
    onTimer(context): unknown[] {
      const { encodedKey: key, time } = context,
        lefts = leftsOf(context),
        rights = rightsOf(context);
      const over = lefts.removeThrough(key, time - leftLife);
      rights.removeThrough(key, time - rightLife);
      const nextLeft = lefts.first(key), nextRight = rights.first(key);
      if (nextLeft) context.setTimer(nextLeft.order + leftLife);
      if (nextRight) context.setTimer(nextRight.order + rightLife);
      return over.filter(({ value }) => outer && !value.matched)
        .map(({ value }) => ({ left: value.record, right: null }));
    },
  };
}
