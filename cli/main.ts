/**
 * The `weir` command.
 *
 * @module
 */
import { WeirError } from "@weir/flow";
import { USAGE } from "./help.ts";
import { run } from "./run.ts";
import { printError } from "./terminal.ts";

async function main(args: string[]): Promise<number> {
  if (args[0] === "-C") {
    // `deno task` runs in the project's folder, and passes the one where the user typed it.
    if (args[1]) Deno.chdir(args[1]);
    return main(args.slice(2));
  }
  const [command, ...rest] = args;
  if (command === "run") return await run(rest);
  if (command !== undefined && !["help", "--help", "-h"].includes(command)) {
    throw new WeirError(`Unknown command ${JSON.stringify(command)}. See weir --help`);
  }
  console.log(USAGE);
  return 0;
}

// Exiting also ends a worker that is stuck, and whatever a job's module left running.
Deno.exit(
  await main(Deno.args).catch((error) => {
    printError(error);
    return 1;
  }),
);
