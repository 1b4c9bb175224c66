/**
 * Turns the text of a table's row into objects, or throws the reason for rejecting it.
 *
 * @module
 */
import { preview } from "../../runtime/failures/errors.ts";
import { compileShared } from "../../runtime/support/compile.ts";
import { fromPythonBytes } from "../common/python_bytes.ts";
import { cellSplitter } from "./csv_cells.ts";
import { LABEL, QUOTED_EMPTY, type Row } from "./fields/values.ts";
import type { CsvLayout } from "./layout.ts";
import { FormatError, MAX_COLUMNS } from "./limits.ts";

/** The heading of a first column that has none. */
export const INDEX_HEADING = "index";

/** Makes a function from a row's text to its records: one for each label, or none if it is blank. */
export function csvRows(layout: CsvLayout): (text: string, line: number) => Row[] {
  const { headings, labels, header, pythonBytes } = layout;
  const split = cellSplitter(layout), isHeader = headerCheck(layout);
  const columns = [...headings.keys()];
  const byLabel = Map.groupBy(columns, (column) => labels?.[column] ?? null),
    shared = byLabel.get(null) ?? [];
  const series = byLabel.entries().filter(([label]) => label !== null)
    .map(([label, own]) => ({ label, columns: [...shared, ...own] })).toArray();
  // A delimiter at the end of the header needn't be matched in each row.
  const least = header.length === 1 && header[0]!.length === headings.length
    ? header[0]!.findLastIndex((cell) => cell.trim() !== "") + 1
    : headings.length;
  const firstData = headings[0] === INDEX_HEADING && headings.length > 2 ? 1 : 0;
  const objectOf = (cells: string[], columns: number[]): Row => {
    const row: Row = {};
    for (const column of columns) if (cells[column]) row[headings[column]!] = cells[column];
    return row;
  };
  const rowOf = series.length === 0 && headings.length <= COMPILED_COLUMNS
    ? compiledRow(headings)
    : (cells: string[]): Row => objectOf(cells, columns);
  return (text, line) => {
    let cells = split(text);
    if (cells.length > MAX_COLUMNS) throw new Error(`more than ${MAX_COLUMNS} cells`);
    if (isHeader(cells, line)) return [];
    if (cells.length > firstData && cells.findLastIndex(Boolean) < firstData) return [];
    if (
      cells.length < least ||
      (cells.length > headings.length && cells.findLastIndex(Boolean) >= headings.length)
    ) {
      throw new Error(`${cells.length} cells where the table has ${headings.length} columns`);
    }
    const { quotedEmpty } = cells;
    if (pythonBytes) cells = cells.map(fromPythonBytes);
    if (series.length === 0) {
      const row = rowOf(cells);
      if (!quotedEmpty) return [row];
      const value = quotedEmpty.map((column) => headings[column]);
      return [Object.defineProperty(row, QUOTED_EMPTY, { value })];
    }
    return series.map(({ label, columns }) =>
      Object.assign(objectOf(cells, columns), { [LABEL]: label })
    );
  };
}

/** An object with more fields is a hash table, however it is made. */
const COMPILED_COLUMNS = 100;

/** Fields that are named in the code are much quicker to set than those looked up by name. */
function compiledRow(headings: readonly string[]): (cells: string[]) => Row {
  const sets = headings.map((heading, i) =>
    `if (cells[${i}]) row[${JSON.stringify(heading)}] = cells[${i}];`
  );
  return compileShared({}, `return (cells) => { const row = {}; ${sets.join("\n")} return row; };`);
}

/** Files that were joined repeat their header. If it differs, the rows below it would be misread. */
function headerCheck({ header, labels }: CsvLayout): (cells: string[], line: number) => boolean {
  const written = header.map((row) => row.join("\n"));
  const names = new Set(header.flat()),
    levels = new Set(labels ? header.map(([first]) => first) : []);
  const initials = new Set([...names, "\ufeff"].map((name) => name.charCodeAt(0)));
  return (cells, line) => {
    // This spares most rows the hashing of their first cell.
    if (!initials.has(cells[0]!.charCodeAt(0))) return false;
    const first = cells[0]?.charCodeAt(0) === 0xfeff
      ? cells[0].slice(1).replace(/^"(.*)"$/, "$1")
      : cells[0]!;
    if (cells.length < 2 || !names.has(first)) return false;
    const row = cells.with(0, first);
    if (written.includes(row.join("\n"))) return true;
    const known = new Set(row.filter((cell) => cell !== "" && names.has(cell))).size;
    if (!(first !== "" && levels.has(first)) && (known < 2 || 2 * known <= row.length)) {
      return false;
    }
    throw new FormatError(
      `line ${line} starts another table, with the header ${
        preview(row.join(", "))
      }. Save each table as a file of its own`,
    );
  };
}
