import { type Job, jsonOf, peek as peekAt, type PeekedInput, WeirError } from "@weir/flow";
import { BUNDLED_JOBS } from "./bundled_jobs.ts";
import { readFlags, valuesOf } from "./flags.ts";
import { wantsHelp } from "./help.ts";
import { jobNamed } from "./job_flags.ts";
import { note, print } from "./terminal.ts";

const READER = BUNDLED_JOBS.find((job) => job.peek)!;
const HELP = `Shows how a file is read, and its first rows. It runs nothing and writes nothing.

  weir peek FILE                 As the ${READER.name} job would read it
  weir peek FILE --columns ...   The same, with any of that job's flags
  weir peek --job JOB ...        The finite inputs of any job, with that job's flags`;

const INPUTS_SHOWN = 10;
const CELL_WIDTH = 48;

/** `weir peek`. */
export async function peek(args: string[]): Promise<void> {
  if (wantsHelp(args)) return console.log(HELP);
  const isOwn = args[0] === "--job", [file, ...rest] = args.slice(Number(isOwn));
  if (!isOwn && (file === undefined || file.startsWith("--"))) {
    throw new WeirError("Name a file before any flags, as in: weir peek prices.csv");
  }
  const { job, own, extra, common } = await jobNamed("peek --job", isOwn ? file : READER.name);
  const options = valuesOf(own, readFlags(rest, [...own, ...extra, ...common]));
  if (isOwn) return await show(job, options);
  const refusals = new Map<string, string>(), kinds = Object.entries(READER.peek!(file!));
  for (const [kind, naming] of kinds) {
    await show(job, { ...options, ...naming }).catch((error) => {
      if (!(error instanceof WeirError)) throw error;
      refusals.set(kind, error.message);
    });
  }
  if (refusals.size < kinds.length) return;
  const messages = new Set(refusals.values());
  if (messages.size === 1) throw new WeirError([...messages][0]!);
  for (const [kind, message] of refusals) note(`As ${kind}: ${message}`);
  throw new WeirError(`Cannot read ${file} as ${[...refusals.keys()].join(" or as ")}`);
}

async function show(job: Job, options: Record<string, unknown>): Promise<void> {
  let count = 0;
  for await (const input of peekAt(job, options)) {
    if (++count > INPUTS_SHOWN) return print(`These are the first ${INPUTS_SHOWN} inputs.`);
    linesOf(input).forEach(print);
  }
  if (count === 0) {
    throw new WeirError(`Job "${job.name}" has no finite input. Name one by its flag`);
  }
}

function linesOf(
  { source, name, description, records, rejected, warnings }: PeekedInput,
): string[] {
  return [
    `${name}, as ${source}:`,
    ...description?.split(/; (?=(?:[^"]*"[^"]*")*[^"]*$)/).map((part) => `  ${part}`) ?? [],
    "",
    ...tableOf(records).map((line) => `  ${line}`),
    ...rejected.map(({ position, reason }) => `  Record ${position} is rejected: ${reason}`),
    ...warnings.map((warning) => `  Warning: ${warning}`),
    "",
  ];
}

function tableOf(records: PeekedInput["records"]): string[] {
  const rows = records.map(({ record, time }) => {
    const fields = typeof record === "object" && record !== null ? record : { record };
    return new Map(
      Object.entries(fields).filter(([, value]) => value !== null && value !== undefined)
        .map(([name, value]) => [name, cellOf(value === time ? new Date(time!) : value)]),
    );
  });
  const names = [...new Set(rows.flatMap((row) => [...row.keys()]))];
  const lines = [names, ...rows.map((row) => names.map((name) => row.get(name) ?? ""))];
  const widths = names.map((_, i) => Math.max(...lines.map((cells) => cells[i]!.length)));
  return rows.length === 0
    ? ["It starts with no records."]
    : lines.map((cells) => cells.map((cell, i) => cell.padEnd(widths[i]!)).join("  ").trimEnd());
}

function cellOf(value: unknown): string {
  if (value instanceof Date) return String(value.toJSON()).replace(".000", "");
  const text = (typeof value === "string" ? value : jsonOf(value)).replace(/\s+/g, " ");
  return text.length > CELL_WIDTH ? `${text.slice(0, CELL_WIDTH - 1).toWellFormed()}…` : text;
}
