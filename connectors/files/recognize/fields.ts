/**
 * Checks that a file has the job's fields, and says which column each comes from.
 *
 * @module
 */
import { writtenTime } from "../../common/time/written.ts";
import type { Binding, Column } from "../fields/binding.ts";
import { isNull, isObject, LABEL, type Row, valueAt } from "../fields/values.ts";
import type { Vocabulary } from "../fields/vocabulary.ts";
import { type MissingField, missingFields } from "./missing_fields.ts";

export interface FoundFields {
  /** The values of required fields that have no column. */
  constants: Record<string, string> | undefined;
  /** Such as `text from "Tweet"`. */
  notes: string[];
  /** The columns that no field comes from. */
  unused: string[];
}

export interface FileSample {
  file: string;
  rows: readonly Row[];
  /** A table's or a Parquet file's. */
  headings: readonly string[] | undefined;
  bindingsOf(row: Row): Binding[];
}

const COLUMNS_A_NOTE = 3;

export function findFields(sample: FileSample, vocabulary: Vocabulary): FoundFields {
  const { file, rows, headings } = sample;
  const found: FoundFields = { constants: undefined, notes: [], unused: [] };
  if (rows.length === 0 && !headings) return found;
  const all = [...new Set(headings ?? rows.flatMap((row) => Object.keys(row)))];
  const shapes = (rows.length > 0 ? rows : [{}])
    .map((row) => ({ row, bindings: sample.bindingsOf(row) }));
  const unused = new Set<Column["key"]>(all), missing: MissingField[] = [], asNamed: string[] = [];
  for (const [index, [name, field]] of [...vocabulary.fields].entries()) {
    const columns = columnsOf(shapes.map(({ row, bindings }) => [row, bindings[index]!]));
    for (const { key } of columns) unused.delete(key);
    const chosen = vocabulary.chosen.get(name), names = [...new Set(columns.map(nameOf))];
    if (names.join() === JSON.stringify(name)) asNamed.push(name);
    else if (names.length > 0) {
      const joint = field.type === "time" ? " and " : " or ";
      found.notes.push(`${name} from ${names.slice(0, COLUMNS_A_NOTE).join(joint)}`);
    } else if (field.required || chosen) {
      const fallback = chosen ? undefined : field.fallback?.(file);
      if (fallback && "value" in fallback) {
        (found.constants ??= {})[name] = fallback.value;
        found.notes.push(`${name} ${fallback.value} from ${fallback.from}`);
      } else missing.push({ name, field, chosen, fix: fallback?.fix });
    }
  }
  found.unused = all.filter((key) => unused.has(key));
  if (missing.length > 0) {
    throw missingFields(missing, { all, unused: found.unused, rows }, vocabulary.choosable);
  }
  if (asNamed.length > 0) found.notes.push(`${asNamed.join(", ")} as named`);
  return found;
}

/** The columns that a field comes from in some rows. None if they don't show that it is there. */
function columnsOf(rows: readonly [Row, Binding][]): Column[] {
  const used = rows.flatMap(([row, binding]) => columnsUsed(row, binding));
  // A column with a sure name counts even if it is empty so far. Text falls back on each in turn.
  const sure = rows.flatMap(([, { field: { type = "text" }, columns }]) =>
    columns.filter(({ key, rest, accepts }) => key !== LABEL && !rest && !accepts)
      .slice(0, type === "text" ? undefined : 1)
  );
  const isThere = sure.length > 0 || used.some(({ accepts }) => !accepts) ||
    (rows[0]![1].field.required ? 2 * used.length > rows.length : used.length > 0);
  return isThere ? [...used, ...sure] : [];
}

function columnsUsed(row: Row, { columns, clocks, zones, field }: Binding): Column[] {
  const hasValue = (column: Column): boolean => {
    const value = valueAt(row, column);
    return !isNull(value) && (!isObject(value) || value instanceof Date);
  };
  if (field.type === "number") return columns.slice(0, 1).filter(hasValue);
  if (field.type !== "time") return columns.filter(hasValue).slice(0, 1);
  const [first, ...others] = columns;
  if (!first || !hasValue(first)) return [];
  const time = writtenTime(valueAt(row, first));
  const rest = time?.clock ? [] : [...clocks, ...others].filter(hasValue).slice(0, 1);
  const zone = time?.zone === undefined ? zones.filter(hasValue).slice(0, 1) : [];
  return [first, ...rest, ...zone];
}

function nameOf({ key, rest = [] }: Column): string {
  if (typeof key === "symbol") return "what stands above the records";
  return /^\d+$/.test(key) ? `column ${key}` : JSON.stringify([key, ...rest].join("."));
}
