import { dirname } from "node:path";
import { fileURLToPath } from "node:url";
import { CONFIG_VARIABLE, deno, mayStartDeno, ownConfig } from "./deno.ts";
import { note, showStatus } from "./terminal.ts";

/** Each starts with its code, and has its place on a line of its own further down. */
const TYPE_ERROR = /^(TS\d+) \[ERROR\]: (.*)$[^]*?^ +at (\S+)$/gm;
const ERRORS_SHOWN = 10;

/**
 * Prints a module's type errors, and gives how many it has. It gives nothing if Deno can't be asked.
 * Deno remembers what has passed, and checks again only after a change.
 */
export async function reportTypeErrors(
  module: URL,
  level: "warning" | "error",
): Promise<number | undefined> {
  if (!mayStartDeno()) return undefined;
  showStatus("Checking types...");
  const path = fileURLToPath(module), config = Deno.env.get(CONFIG_VARIABLE) ?? ownConfig();
  const args = ["check", "--quiet", ...config ? ["--config", config] : [], path];
  const { success, stderr } = await deno(args, dirname(path));
  const errors = [...stderr.matchAll(TYPE_ERROR)];
  if (!success && errors.length === 0) {
    note(`Cannot check the job's types: ${stderr.trim().split("\n")[0]}`, { level: "warning" });
    return undefined;
  }
  for (const [, code, message, place] of errors.slice(0, ERRORS_SHOWN)) {
    note(`${message} (${code}, ${place})`, { level, loud: true, event: "type error" });
  }
  return errors.length;
}

/** A job with type errors may well have run before, so it still does. */
export async function warnOfTypeErrors(module: URL): Promise<void> {
  if (/^(false|0)$/.test(Deno.env.get("WEIR_CHECK_TYPES") ?? "")) return;
  const count = await reportTypeErrors(module, "warning");
  if (!count) return;
  const errors = count === 1 ? "a type error" : `${count} type errors`;
  note(`The job has ${errors}, so its results may be wrong. It runs all the same.`, {
    level: "warning",
    loud: true,
  });
}
