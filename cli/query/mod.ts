import { existsSync } from "node:fs";
import { type OptionInfo, WeirError } from "@weir/flow";
import { readFlags } from "../flags.ts";
import { printHelp, wantsHelp } from "../help.ts";
import { option } from "../run_flags.ts";
import { findCatalog, type Where } from "./catalog.ts";
import { Database } from "./database.ts";
import { type Format, FORMATS, formatted } from "./formats.ts";
import { listing } from "./listing.ts";

const HELP = `Answers SQL about a job's Parquet tables, with DuckDB. Times are in UTC.

  weir query                                List the tables and their columns
  weir query "FROM gold.signals LIMIT 5"    Answer a question
  weir query --format csv < question.sql    The same from standard input, as CSV`;

const FLAGS: readonly OptionInfo[] = [
  { ...option("out", "--out", "string", "The folder of the job's output"), default: "out" },
  option("lake", "--lake", "string", "The tables' folder, in place of the one that the job used"),
  {
    ...option("format", "--format", "string", "By default a table, shortened to fit a terminal"),
    choices: [...FORMATS],
  },
];

/** `weir query`. */
export async function query(args: string[]): Promise<void> {
  if (wantsHelp(args)) return printHelp(HELP, FLAGS);
  const { flags, argument } = split(args);
  const { format, ...where } = readFlags(flags, FLAGS) as Where & { format?: Format };
  if (format !== undefined && !FORMATS.includes(format)) {
    throw new WeirError(`--format cannot be ${JSON.stringify(format)}. Use table, csv or json`);
  }
  const catalog = await findCatalog(where), sql = await sqlOf(argument);
  using database = await Database.open(catalog);
  const screen = Deno.stdout.isTerminal() ? Deno.consoleSize().columns || 80 : undefined;
  // DuckDB's own SHOW TABLES leaves out those in schemas, which is all of a lake.
  await write(
    sql === undefined || /^\s*show\s+tables[\s;]*$/i.test(sql)
      ? listing(database, format, screen)
      : formatted(await database.answer(sql), format, screen),
  );
}

/** Takes the SQL out from between the flags, each of which has a value. */
function split(args: readonly string[]): { flags: string[]; argument?: string } {
  const flags: string[] = [], others: string[] = [];
  for (let i = 0; i < args.length; i++) {
    const arg = args[i]!;
    // SQL may open with a comment, and then starts with two dashes as well.
    if (!/^-[\w-]+(=|$)/.test(arg)) others.push(arg);
    else if (FLAGS.some(({ flag }) => flag === arg)) flags.push(...args.slice(i, ++i + 1));
    else flags.push(arg);
  }
  if (others.length > 1) {
    // The value of a misspelt flag is no SQL, so that mistake is named first.
    readFlags(flags, FLAGS);
    throw new WeirError(
      `Unexpected ${JSON.stringify(others[1])}. Put all of the SQL in one pair of quotes`,
    );
  }
  const [argument] = others;
  if (argument && !/\s/.test(argument) && existsSync(argument)) {
    throw new WeirError(
      `${argument} is a path, not SQL. Name a folder with --out, or pass a file of SQL with <`,
    );
  }
  return { flags, argument };
}

/** `undefined` if none was given. */
async function sqlOf(argument: string | undefined): Promise<string | undefined> {
  if (argument !== undefined && argument !== "-") return argument;
  if (argument === undefined && Deno.stdin.isTerminal()) return undefined;
  const text = await new Response(Deno.stdin.readable).text();
  return argument === undefined && text.trim() === "" ? undefined : text;
}

/** Waits for the reader, so that a large result is never held in memory. */
async function write(texts: AsyncIterable<string>): Promise<void> {
  const encoder = new TextEncoder();
  for await (const text of texts) {
    const bytes = encoder.encode(text);
    try {
      for (let done = 0; done < bytes.length;) {
        done += await Deno.stdout.write(bytes.subarray(done));
      }
    } catch (error) {
      // A reader such as `head` has seen enough.
      if (error instanceof Deno.errors.BrokenPipe) return;
      throw new WeirError(`Cannot write the result: ${(error as Error).message}`);
    }
  }
}
