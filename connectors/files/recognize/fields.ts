/**
 * Checks that a file has the job's fields, and says which column each comes from.
 *
 * @module
 */
import { isNull, isObject, LABEL, type Row, valueAt } from "../fields/values.ts";
import type { Binding, Column } from "../fields/binding.ts";
import type { Vocabulary } from "../fields/vocabulary.ts";
import { FormatError } from "../limits.ts";

export interface FoundFields {
  /** The values of required fields that have no column. */
  constants: Record<string, string> | undefined;
  /** Such as `text from "Tweet"`, for each field that has another name in the file. */
  notes: string[];
}

export interface FileSample {
  file: string;
  rows: readonly Row[];
  /** A table's or a Parquet file's. */
  headings: readonly string[] | undefined;
  bindingsOf(row: Row): Binding[];
}

const LISTED_COLUMNS = 40;

export function findFields(sample: FileSample, vocabulary: Vocabulary): FoundFields {
  const { file, rows, headings } = sample, found: FoundFields = { constants: undefined, notes: [] };
  const shapes = rows.map((row) => ({ row, bindings: sample.bindingsOf(row) }));
  if (rows.length === 0 && !headings) return found;
  for (const [index, [name, field]] of [...vocabulary.fields].entries()) {
    const used = shapes.flatMap(({ row, bindings }) => columnsUsed(row, bindings[index]!));
    const sure = (headings ? [sample.bindingsOf(rows[0] ?? {})] : shapes.map(({ bindings }) =>
      bindings
    ))
      .flatMap((bindings) => bindings[index]!.columns)
      .some(({ key, rest, accepts }) => key !== LABEL && !rest && !accepts);
    if (sure || used.some(({ accepts }) => !accepts) || 2 * used.length > rows.length) {
      const names = [...new Set(used.map(nameOf))].slice(0, 3);
      if (names.some((each) => each !== JSON.stringify(name))) {
        found.notes.push(
          `${name} from ${names.join(" and ")}`,
        );
      }
      continue;
    }
    const chosen = vocabulary.chosen.get(name);
    if (!field.required && !chosen) continue;
    const fallback = chosen ? undefined : field.fallback?.(file);
    if (fallback && "value" in fallback) {
      (found.constants ??= {})[name] = fallback.value;
      found.notes.push(`${name} ${fallback.value} from ${fallback.from}`);
      continue;
    }
    const wanted = chosen
      ? `${
        chosen.map((each) => JSON.stringify(each)).join(" or ")
      }, which --columns names for ${name}`
      : `for ${field.type === "time" ? `the time, ${name}` : name}`;
    const fix = chosen
      ? "Choose one of them"
      : !vocabulary.choosable
      ? `Rename one to ${name}`
      : `${fallback ? `${fallback.fix}, or name` : "Name"} one with --columns ${name}=COLUMN`;
    throw new FormatError(`it has no column ${wanted}. Its columns are ${listOf(sample)}. ${fix}`);
  }
  return found;
}

function columnsUsed(row: Row, { columns, clocks, field }: Binding): Column[] {
  const hasValue = (column: Column): boolean => {
    const value = valueAt(row, column);
    return !isNull(value) && (!isObject(value) || value instanceof Date);
  };
  const first = (field.type === "time" ? columns.slice(0, 1) : columns).find(hasValue);
  return first ? [first, ...clocks.slice(0, 1).filter(hasValue)] : [];
}

function nameOf({ key, rest = [] }: Column): string {
  if (typeof key === "symbol") return "what stands above the records";
  return /^\d+$/.test(key) ? `column ${key}` : JSON.stringify([key, ...rest].join("."));
}

function listOf({ rows, headings }: FileSample): string {
  const names = [...new Set(headings ?? rows.flatMap((row) => Object.keys(row)))];
  const shown = names.slice(0, LISTED_COLUMNS).map((name) =>
    /^\d+$/.test(name) && rows[0]
      ? `${name} (${JSON.stringify(String(rows[0][name] ?? "").slice(0, 24))})`
      : JSON.stringify(name.slice(0, 60))
  );
  const more = names.length - shown.length;
  return (shown.join(", ") || "none") + (more > 0 ? ` and ${more} more` : "");
}
