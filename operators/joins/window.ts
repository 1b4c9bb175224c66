import { WeirError } from "../../runtime/failures/errors.ts";
import type { KeyedTap, ProcessInput, ProcessStep } from "../process/step.ts";
import type { Windows } from "../windows/time.ts";
import { between, dropThrough, emptySides, oldest, type Sides } from "./buffer.ts";
import { type JoinKind, type JoinOptions, keepsUnmatched } from "./pair.ts";

/** Options of a window join. */
export interface JoinWindows<J extends JoinKind> extends JoinOptions<J> {
  /** Tumbling, sliding or calendar windows. */
  windows: Windows;
}

/** Each record is kept once, however many windows it is in. */
export function windowJoinStep(
  name: string,
  [left, right]: [KeyedTap, KeyedTap],
  options: JoinWindows<JoinKind>,
): ProcessStep<Sides> {
  const { windows } = options, outer = keepsUnmatched(name, options);
  if (windows?.kind !== "time") {
    throw new WeirError(
      `Join "${name}" needs tumbling, sliding or calendar windows, as in { windows: tumbling("1m") }`,
    );
  }
  const input = (tap: KeyedTap, side: keyof Sides): ProcessInput<Sides> => ({
    tap,
    onRecord(record, context): void {
      const { time } = context, window = windows.windowAfter(time);
      if (windows.start(window) > time) return;
      context.state[side].entries.push({ record, time, matched: false });
      context.setTimer(windows.end(window) - 1);
    },
  });
  return {
    signature: `a join over ${windows.description}`,
    order: "event-time",
    state: emptySides,
    inputs: [input(left, "lefts"), input(right, "rights")],
    onTimer(context): unknown[] {
      const { key, state: { lefts, rights }, time } = context;
      const window = windows.windowAfter(time), start = windows.start(window), end = time + 1;
      const partners = between(rights, start, time).map(({ record }) => record);
      if (outer && partners.length === 0) partners.push(null);
      const pairs = between(lefts, start, time).flatMap(({ record }) =>
        partners.map((partner) => ({ key, start, end, left: record, right: partner }))
      );
      for (const side of [lefts, rights]) dropThrough(side, windows.start(window + 1) - 1);
      if (oldest(lefts) ?? oldest(rights)) context.setTimer(windows.end(window + 1) - 1);
      else context.clear();
      return pairs;
    },
  };
}
