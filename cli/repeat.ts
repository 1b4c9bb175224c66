import { setTimeout as sleep } from "node:timers/promises";
import { durationOption, type OptionInfo, WeirError } from "@weir/flow";
import { instant } from "./figures.ts";
import { option } from "./run_flags.ts";
import { note, printError } from "./terminal.ts";

export const EVERY: OptionInfo = option(
  "every",
  "--every",
  "string",
  "Run again this often, such as 1h, until Ctrl-C",
);

/** Timers take no more. */
const LONGEST_SLEEP = 2 ** 31 - 1;

/** Starts a run at each interval, or at once if the last took longer, until the signal aborts. */
export async function repeat(
  every: string,
  signal: AbortSignal,
  once: () => Promise<void>,
): Promise<void> {
  const { data: interval, error } = durationOption(1).safeParse(every);
  if (error) {
    throw new WeirError(`--every cannot be ${JSON.stringify(every)}: ${error.issues[0]!.message}`);
  }
  for (let runs = 0; !signal.aborted; runs++) {
    const next = Date.now() + interval;
    await once().catch((failure) => {
      // A mistake in the command shows in the first run. A later failure may pass.
      if (runs === 0 && !(failure instanceof WeirError && failure.retry)) throw failure;
      printError(failure);
    });
    if (signal.aborted) return;
    note(`The next run starts at ${instant(Math.max(next, Date.now()))}.`, {
      event: "next",
      at: next,
    });
    while (Date.now() < next && !signal.aborted) {
      await sleep(Math.min(next - Date.now(), LONGEST_SLEEP), undefined, { signal }).catch(
        () => {},
      );
    }
  }
}
