/**
 * Finds a table's header among its first rows, and names its columns.
 *
 * @module
 */
import { isClearlyTime } from "../fields/values.ts";
import type { Vocabulary } from "../fields/vocabulary.ts";
import type { CsvLayout } from "../layout.ts";
import { INDEX_HEADING } from "../csv_rows.ts";
import { isComment, isNumber, isValue, likeness, type SampleRow, type Trial } from "./dialect.ts";
import { columnPerLabel, filledRight, labelsIn, withoutLabels } from "./labels.ts";

export interface Header extends Pick<CsvLayout, "header" | "headings" | "labels"> {
  /** The index of the first row below it. */
  body: number;
  /** Whether the columns have only their numbers for names. */
  unnamed: boolean;
}

export function headerOf({ rows, width }: Trial, vocabulary: Vocabulary): Header {
  const at = namingRow(rows, width, vocabulary) ?? firstWideRow(rows, width);
  const { cells } = rows[at]!;
  // pandas writes the numbers of columns that have no names.
  const numbered = vocabulary.fields.size > 0 && cells.length > 1 &&
    cells.every((cell, i) => cell === `${cells[0] === "" ? i - 1 : i}` || (i === 0 && cell === ""));
  const isData = vocabulary.fields.size > 0 && !numbered &&
    (cells.some(isClearlyTime) || cells.every(isNumber));
  if (isData || numbered) {
    const headings = cells.map((_, i) => `${i + 1}`);
    return { header: isData ? [] : [cells], headings, body: isData ? at : at + 1, unnamed: true };
  }
  const labelAt = [at + 1, at - 1].find((each) => labelsIn(rows, each, at, vocabulary));
  const labels = labelAt === undefined ? undefined : labelsIn(rows, labelAt, at, vocabulary);
  const names = labelAt === at + 1 ? filledRight(cells) : cells.map((cell) => cell.trim());
  const first = Math.min(at, labelAt ?? at);
  let body = Math.max(at, labelAt ?? at) + 1;
  const isTimeName = (cell = ""): boolean =>
    vocabulary.fields.get(vocabulary.fieldOf(cell) ?? "")?.type === "time";
  // Below several header rows, pandas gives the name of the index a row of its own.
  const [indexName = "", ...blanks] = rows[body]?.cells ?? [];
  if (
    blanks.length > 0 && !blanks.some(Boolean) &&
    (isTimeName(indexName) || (labels && !isValue(indexName)))
  ) body++;
  const header = rows.slice(first, body).map((row) => row.cells);
  if (header.length > 1) names[0] = header.map(([cell]) => cell!).findLast(isTimeName) ?? "";
  if (hasRowNames(rows.slice(body), names.length)) names.unshift("");
  let split = labels ? { headings: names, labels } : withoutLabels(names, vocabulary);
  if (!split.labels) split = columnPerLabel(names, rows.slice(body), vocabulary) ?? split;
  const headings = split.headings.map((name, i) => name || (i === 0 ? INDEX_HEADING : `${i + 1}`));
  return { header, headings, labels: split.labels, body, unnamed: false };
}

/** So many rows above a header may pass for data, as `Exported,2021-03-17` does. */
const DATED_TITLES = 5;

/** The row that names the most fields. */
function namingRow(
  rows: readonly SampleRow[],
  width: number,
  vocabulary: Vocabulary,
): number | undefined {
  let best: number | undefined, most = 0, dataRows = 0;
  for (const [at, { cells }] of rows.entries()) {
    const fits = cells.length >= width - 1 || cells.length === rows[at + 1]?.cells.length;
    const score = fits ? likeness(cells, vocabulary) : 0;
    // One field's name may be a title's, as in `Symbol,ACME`.
    if (score > most && (score >= 2 || (cells.length >= width && isFull(cells)))) {
      [best, most] = [at, score];
    }
    // The header lies above the data.
    const isData = cells.length === width && isFull(cells) && cells.some(isClearlyTime);
    if (isData && (most >= 2 || ++dataRows > DATED_TITLES)) break;
  }
  return best;
}

/** Titles have fewer cells than the table, or a spreadsheet has padded them with empty ones. */
function firstWideRow(rows: readonly SampleRow[], width: number): number {
  const isWide = (row: SampleRow, least: number): boolean =>
    row.cells.length >= least && !isComment(row) &&
    row.cells.filter(Boolean).length >= Math.min(2, width);
  const at = rows.findIndex((row, i) =>
    isWide(row, width) &&
    (isFull(row.cells) || !rows[i + 1] || row.cells.some(isValue) ||
      rows[i + 1]!.cells.some(isValue))
  );
  const above = rows[at - 1];
  const isHeader = above && isWide(above, width - 1) && !above.cells.some(isValue) &&
    rows[at]!.cells.some(isValue);
  return isHeader ? at - 1 : Math.max(at, 0);
}

function isFull(cells: readonly string[]): boolean {
  return 2 * cells.filter(Boolean).length > cells.length;
}

/** R leaves the column of row names out of the header. */
function hasRowNames(body: readonly SampleRow[], headings: number): boolean {
  const names = new Set(body.map(({ cells }) => cells[0]));
  return body.length > 1 && names.size === body.length && body.some(({ cells }) => cells.at(-1)) &&
    body.every(({ cells }) => cells.length === headings + 1 && isValue(cells[0]!));
}
