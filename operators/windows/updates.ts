import type { Key } from "../../runtime/keys.ts";
import type { Combined } from "../aggregators/aggregator.ts";
import { type KeyContext, type SideOutput, sideOutput } from "../process/handlers.ts";

/** The side output of the early and final results of windows that are kept for each key. */
export const UPDATES: SideOutput<unknown> = sideOutput("updates");

export interface OpenWindow {
  start: number;
  end: number;
  accumulator: unknown;
}

/** A key's open windows, the oldest first. */
export interface OpenWindows<W extends OpenWindow = OpenWindow> {
  open: W[];
  /** Whether an early result is on its way. */
  changed?: boolean;
}

/** Gives the results of windows that are kept for each key. `early` is in milliseconds. */
export class Reporter {
  constructor(readonly aggregator: Combined<unknown>, readonly early: number | undefined) {}

  /** Sees to it that early results follow. */
  changed(context: KeyContext<Key, OpenWindows>): void {
    if (this.early === undefined || context.state.changed) return;
    context.state.changed = true;
    context.setClockTimer(context.now + this.early);
  }

  final(windows: readonly OpenWindow[], context: KeyContext<Key, unknown>): unknown[] {
    return windows.map((window) => this.#report(window, context, true));
  }

  readonly onClockTimer = (context: KeyContext<Key, OpenWindows>): void => {
    const { state } = context;
    state.changed = false;
    for (const window of state.open) this.#report(window, context, false);
  };

  #report(
    { accumulator, start, end }: OpenWindow,
    context: KeyContext<Key, unknown>,
    final: boolean,
  ): unknown {
    const result = this.aggregator.result(accumulator, context.key, start, end);
    context.emit(UPDATES, { ...result, final });
    return result;
  }
}
