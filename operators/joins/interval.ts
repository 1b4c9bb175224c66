import type { ProcessStep } from "../process/spec.ts";
import { forJoin, type KeyedTap } from "../tap.ts";
import {
  type Buffered,
  BUFFERS,
  type JoinContext,
  leftsOf,
  rightInput,
  rightsOf,
} from "./buffer.ts";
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
    if (lefts.firstOrder(key) === undefined) context.setTimer(time + leftLife);
    lefts.add(key, time, { record, matched: matches.length > 0 });
    return matches.map((match) => ({ left: record, right: match.record }));
  }

  function onRight(record: unknown, context: JoinContext): unknown[] {
    const { encodedKey: key, time } = context, lefts = leftsOf(context), rights = rightsOf(context);
    if (rights.firstOrder(key) === undefined) context.setTimer(time + rightLife);
    rights.add(key, time, { record, matched: false });
    return lefts.range(key, time - after, time + before, isUnmatched).map((match) => {
      match.matched = true;
      return { left: match.record, right: record };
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
      const over = lefts.remove(key, -Infinity, time - leftLife);
      rights.remove(key, -Infinity, time - rightLife);
      const nextLeft = lefts.firstOrder(key), nextRight = rights.firstOrder(key);
      if (nextLeft !== undefined) context.setTimer(+nextLeft + leftLife);
      if (nextRight !== undefined) context.setTimer(+nextRight + rightLife);
      return outer
        ? over.filter(isUnmatched).map(({ record }) => ({ left: record, right: null }))
        : [];
    },
  };
}

function isUnmatched({ matched }: Buffered): boolean {
  return !matched;
}
