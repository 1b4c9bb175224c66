import type { Combined } from "../aggregators/aggregator.ts";
import { type SideOutput, sideOutput } from "../process/handlers.ts";
import type { ProcessStep, StepContext } from "../process/spec.ts";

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

  /** The parts of a key's state that the job's own code makes. */
  get accumulators(): ProcessStep<OpenWindows>["parts"] {
    return {
      create: this.aggregator.create,
      within: ({ open }) => open.map((each) => each.accumulator),
    };
  }

  /** Sees to it that early results follow. */
  changed(context: StepContext<OpenWindows>): void {
    if (this.early === undefined || context.state.changed) return;
    context.state.changed = true;
    context.setClockTimer(context.now + this.early);
  }

  final(windows: readonly OpenWindow[], context: StepContext<unknown>): unknown[] {
    return windows.map((window) => this.#report(window, context, true));
  }

  readonly onClockTimer = (context: StepContext<OpenWindows>): void => {
    const { state } = context;
    state.changed = false;
    for (const window of state.open) this.#report(window, context, false);
  };

  #report(
    { accumulator, start, end }: OpenWindow,
    context: StepContext<unknown>,
    final: boolean,
  ): unknown {
    const result = this.aggregator.result(accumulator, context.key, start, end);
    if (context.isRead(UPDATES)) context.emit(UPDATES, { ...result, final });
    return result;
  }
}
