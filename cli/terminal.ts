import { WeirError, withoutPasswords } from "@weir/flow";

const encoder = new TextEncoder();
const CLEAR_LINE = "\r\x1b[K";
let statusShown = false;

/** Text on one line, with nothing in it that a terminal would obey. It may come from a user's data. */
export function printable(text: string): string {
  return withoutPasswords(text).replace(/\s*\n\s*/g, " ").replace(
    /[\p{Cc}\u202a-\u202e\u2066-\u2069]/gu,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
}

function writeToStderr(text: string): void {
  const bytes = encoder.encode(text);
  try {
    for (let done = 0; done < bytes.length;) done += Deno.stderr.writeSync(bytes.subarray(done));
  } catch {
    // A closed terminal is no reason to stop a job.
  }
}

/** Replaces the status line. It shows only on a terminal. */
export function showStatus(text: string): void {
  if (!Deno.stderr.isTerminal() || Deno.env.get("TERM") === "dumb") return;
  const columns = Deno.consoleSize().columns || 80;
  writeToStderr(CLEAR_LINE + printable(text).slice(0, columns - 1));
  statusShown = true;
}

function clearStatus(): void {
  if (statusShown) writeToStderr(CLEAR_LINE);
  statusShown = false;
}

/** Prints a line of the run's results. */
export function print(line: string): void {
  clearStatus();
  console.log("%s", printable(line));
}

/** Prints a line about the run itself. */
export function note(line: string): void {
  clearStatus();
  writeToStderr(`${printable(line)}\n`);
}

const ENGINE = /^(runtime|operators|connectors|api|cli)\//;
/** A package in node_modules, or in Deno's cache. */
const LIBRARY = /\/node_modules\/|\/npm\/.+\/\d+\.\d+\.\d+[^/]*\//;

/** Prints a failure on one line. A bug in a job's own code also gets the place where it threw. */
export function printError(error: unknown): void {
  const thrown = error instanceof WeirError ? error.cause : error;
  const stack = thrown instanceof Error ? thrown.stack ?? "" : "";
  const own = new URL("../", import.meta.url).href;
  const place = stack.match(/file:\/\/[^\s)]+:\d+/g)
    ?.find((frame) => !ENGINE.test(frame.replace(own, "")) && !LIBRARY.test(frame));
  const message = error instanceof Error ? error.message : String(error);
  note(`error: ${message}${place && !message.includes(place) ? ` (${place})` : ""}`);
  if (stack && Deno.env.get("WEIR_DEBUG")) writeToStderr(`${withoutPasswords(stack)}\n`);
}
