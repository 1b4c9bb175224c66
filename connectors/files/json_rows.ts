/**
 * Takes the records out of a JSON value, such as a page of an API.
 *
 * @module
 */
import { plainName, ZONE_NAMES } from "./fields/names.ts";
import { isClearlyTime, isObject, LABEL, type Row, ZONE } from "./fields/values.ts";
import type { Vocabulary } from "./fields/vocabulary.ts";
import type { JsonShape } from "./layout.ts";
import { INDEX_HEADING } from "./csv_rows.ts";

/** What the objects around a record say about it. */
interface Surroundings {
  label?: string;
  zone?: string;
  /** Its key, if that is a time. */
  index?: string;
}

/** Makes a function from a value to its records. What fits nowhere is given too, to be rejected. */
export function jsonRows(
  { path, columnar }: JsonShape,
  vocabulary: Vocabulary,
): (value: unknown) => unknown[] {
  if (!path) return (value) => [value];
  const walk = (node: unknown, depth: number, around: Surroundings, rows: unknown[]): void => {
    const step = path[depth];
    if (Array.isArray(node) && (node.length === 0 || node.some(isObject))) {
      for (const each of node) walk(each, depth, around, rows);
    } else if (!isObject(node)) {
      if (node !== null || depth === 0) rows.push(node);
    } else if (step === undefined) {
      const table = columnar && rowsOfColumns(node);
      if (!table) rows.push(placed(node, around));
      else {for (const row of table) {
          rows.push(placed(row, { ...around, ...statedBy(node, vocabulary) }));
        }}
    } else if (step === null) {
      for (const [key, child] of Object.entries(node)) {
        if (typeof child !== "object") continue;
        const label = vocabulary.label?.pattern.test(key) ? { label: key } : {};
        walk(child, depth + 1, { ...around, ...isClearlyTime(key) ? { index: key } : label }, rows);
      }
    } else if (Object.hasOwn(node, step)) {
      walk(node[step], depth + 1, { ...around, ...statedBy(node, vocabulary, step) }, rows);
    } else if (!isEmptyPage(node, vocabulary)) rows.push(placed(node, around));
  };
  const flat = path.length === 0 && !columnar;
  return (value) => {
    if (flat && isObject(value)) return [value];
    const rows: unknown[] = [];
    walk(value, 0, {}, rows);
    return rows;
  };
}

function placed(row: Row, { label, zone, index }: Surroundings): Row {
  if (label !== undefined) row[LABEL] = label;
  if (zone !== undefined) row[ZONE] = zone;
  if (index !== undefined) row[INDEX_HEADING] ??= index;
  return row;
}

/** The label and the zone in an envelope, or in an object of it such as `meta`. */
function statedBy(envelope: Row, vocabulary: Vocabulary, step?: string): Surroundings {
  const stated: Surroundings = {}, { label } = vocabulary;
  const beside = Object.entries(envelope).filter(([key]) => key !== step).map(([, value]) => value);
  for (const holder of [...beside.filter(isObject), envelope]) {
    for (const key in holder) {
      const value = holder[key];
      if (typeof value !== "string") continue;
      if (ZONE_NAMES.has(plainName(key))) stated.zone = value;
      else if (label && vocabulary.fieldOf(key) === label.name) stated.label = value;
    }
  }
  return stated;
}

/** Whether an object is a reply that says that there are no results. */
export function isEmptyPage(page: Row, vocabulary: Vocabulary): boolean {
  const isContent = (key: string): boolean => {
    const field = vocabulary.fields.get(vocabulary.fieldOf(key) ?? "");
    return Boolean(field?.required && !field.label);
  };
  const members = [page, ...Object.values(page).filter(isObject)].flatMap((each) =>
    Object.entries(each)
  );
  return !members.some(([key, value]) =>
    isContent(key) || (Array.isArray(value) && value.some(isObject))
  ) &&
    members.some(([key, value]) =>
      Array.isArray(value) ? value.length === 0 : value === 0 && /count|total/i.test(key)
    );
}

/** The rows of a table that is stored by column, or as headings and lists of cells, as pandas does. */
export function rowsOfColumns(table: Row): Row[] | undefined {
  const { data, index } = table, headings = table.columns ?? table.column_names;
  if (Array.isArray(headings) && Array.isArray(data) && data.every((row) => Array.isArray(row))) {
    return data.map((cells, n) => ({
      ...Array.isArray(index) && { [INDEX_HEADING]: index[n] },
      ...Object.fromEntries(headings.map((heading, i) => [heading, cells[i]])),
    }));
  }
  const columns = Object.entries(table).filter((entry): entry is [string, Row] =>
    typeof entry[1] === "object" && entry[1] !== null
  );
  const keys = Object.keys(columns[0]?.[1] ?? {}), listed = Array.isArray(columns[0]?.[1]);
  const fits = ([, cells]: [string, Row]): boolean =>
    Object.keys(cells).length === keys.length && keys.every((key) => key in cells);
  const indexed = keys.length > 0 && keys.every((key) => /^\d+$/.test(key) || isClearlyTime(key));
  if (!indexed || !columns.every(fits)) return undefined;
  return keys.map((key) => ({
    ...!listed && { [INDEX_HEADING]: key },
    ...Object.fromEntries(columns.map(([heading, cells]) => [heading, cells[key]])),
  }));
}
