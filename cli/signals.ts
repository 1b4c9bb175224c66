import { note } from "./terminal.ts";

/** One Ctrl-C can come twice: from the terminal, and again from `deno task` or `npx`. */
const ECHO_MILLISECONDS = 150;

/** The shell's codes for a process that a signal ended. */
const EXIT_CODES = { SIGINT: 130, SIGTERM: 143 } as const;

/** Aborts at the first Ctrl-C or SIGTERM, and says the line. The second ends the process at once. */
export function stopSignal(line: string): AbortSignal {
  const stop = new AbortController();
  let first = Infinity;
  for (const signal of ["SIGINT", "SIGTERM"] as const) {
    if (signal === "SIGTERM" && Deno.build.os === "windows") continue;
    Deno.addSignalListener(signal, () => {
      if (performance.now() - first > ECHO_MILLISECONDS) {
        note("Exiting at once. The same command resumes from the last checkpoint.");
        Deno.exit(EXIT_CODES[signal]);
      }
      if (stop.signal.aborted) return;
      first = performance.now();
      note(`${line} Press Ctrl-C again to exit at once.`);
      stop.abort();
    });
  }
  return stop.signal;
}
