import { WeirError } from "@weir/flow";
import { readFlags } from "./flags.ts";
import { LOG_FORMAT } from "./run_flags.ts";
import { logAsJson } from "./terminal.ts";

/** Reads this one flag ahead of the others, so that errors in those have the right format too. */
export function chooseLogFormat(args: readonly string[]): void {
  const { flag, choices } = LOG_FORMAT;
  const own = args.filter((arg, i) => arg.split("=")[0] === flag || args[i - 1] === flag);
  const { logFormat = "text" } = readFlags(own, [LOG_FORMAT]) as { logFormat?: string };
  if (logFormat === "json") return logAsJson();
  if (choices!.includes(logFormat)) return;
  throw new WeirError(`${flag} cannot be ${JSON.stringify(logFormat)}. Use ${choices!.join(", ")}`);
}
