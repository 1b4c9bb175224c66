/**
 * Words the refusal of a file that lacks fields, with the flag that would name them all.
 *
 * @module
 */
import { isClearlyTime, isNull, type Row } from "../fields/values.ts";
import { NoSuchData } from "../limits.ts";
import type { Field } from "../options.ts";
import { isNumber } from "./dialect.ts";

export interface MissingField {
  name: string;
  field: Field;
  /** The columns that `--columns` names for it. */
  chosen: readonly string[] | undefined;
  /** What else the user can do about it. */
  fix: string | undefined;
}

export interface Columns {
  all: readonly string[];
  unused: readonly string[];
  rows: readonly Row[];
}

const LISTED_COLUMNS = 40;
const PLACEHOLDER = "COLUMN";

/** `choosable` says whether the job has `--columns` for this source. */
export function missingFields(
  missing: readonly MissingField[],
  columns: Columns,
  choosable: boolean,
): NoSuchData {
  const wanted = missing.map(({ name, field, chosen }) =>
    chosen
      ? `${
        chosen.map((each) => JSON.stringify(each)).join(" or ")
      }, which --columns names for ${name}`
      : `for ${field.type === "time" ? `the time, ${name}` : name}`
  );
  const fix = choosable
    ? flagsFor(missing, columns)
    : `Rename ${missing.length > 1 ? "some" : "one"} to ${
      missing.map(({ name }) => name).join(", ")
    }`;
  return new NoSuchData(
    `it has no column ${wanted.join(", and none ")}. Its columns are ${listOf(columns)}. ${fix}`,
  );
}

function flagsFor(missing: readonly MissingField[], { unused, rows }: Columns): string {
  const free = new Set(unused), fixes: string[] = [], pairs: string[] = [];
  for (const { name, field, fix } of missing) {
    const fitting = [...free].filter((key) => fits(field, rows.map((row) => row[key])));
    const column = fitting.length === 1 ? fitting[0]! : PLACEHOLDER;
    free.delete(column);
    if (fix && column === PLACEHOLDER && missing.length > 1) fixes.push(fix);
    else pairs.push(`${name}=${column}`);
  }
  const flag = `--columns ${shellWord(pairs.join(","))}`, [{ fix }] = missing as [MissingField];
  if (missing.length === 1) return `${fix ? `${fix}, or name` : "Name"} one with ${flag}`;
  const rest = pairs.length > 0 ? [`Name ${pairs.length > 1 ? "them" : "one"} with ${flag}`] : [];
  return [...fixes, ...rest].join(". ");
}

/** Whether a column's values could be a field's. It is only ever suggested, never used unasked. */
function fits({ type = "text", label }: Field, values: readonly unknown[]): boolean {
  const texts = values.filter((value) => !isNull(value)).map(String);
  const test = {
    time: isClearlyTime,
    number: (text: string) => isNumber(text) && !isClearlyTime(text),
    text: (text: string) =>
      label
        ? label.pattern.test(text)
        : /\p{L}.*\s.*\p{L}/su.test(text.slice(0, 200)) && !isClearlyTime(text),
  }[type];
  return 2 * texts.filter(test).length > texts.length;
}

/** Text from a file must stay text in a shell, too. */
function shellWord(text: string): string {
  return /^[\w=,.-]*$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`;
}

function listOf({ all, rows: [first] }: Columns): string {
  return listed(
    all,
    (name) =>
      /^\d+$/.test(name) && first
        ? `${name} (${JSON.stringify(String(first[name] ?? "").slice(0, 24))})`
        : JSON.stringify(name.slice(0, 60)),
  ) || "none";
}

/** The first of some columns, and how many more there are. */
export function listed(names: readonly string[], shown: (name: string) => string): string {
  const more = names.length - LISTED_COLUMNS;
  return names.slice(0, LISTED_COLUMNS).map(shown).join(", ") +
    (more > 0 ? ` and ${more} more` : "");
}
