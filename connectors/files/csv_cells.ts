/**
 * Splits a table's row into cells. A general CSV parser sets itself up anew for each call, which
 * takes longer than the row, and framing has already checked the quotes.
 *
 * @module
 */
import type { CsvDialect } from "./layout.ts";
import { MAX_COLUMNS } from "./limits.ts";

/** A row's cells. `quotedEmpty` lists the columns that are written `""`, if there are any. */
export type Cells = string[] & { quotedEmpty?: number[] };

/** Columns that are lined up have more than one space between them. */
const SPACES = /("[^"]*"| (?! ))| +(?= )/g;
const QUOTE = 34;

/** Makes a function that splits one row. It stops at one cell too many. */
export function cellSplitter({ delimiter, quotes }: CsvDialect): (text: string) => Cells {
  const split = (text: string): Cells => {
    if (quotes === "backslash" && text.includes('"')) {
      text = text.replace(/\\([\\"])/g, (_, each) => each === '"' ? '""' : each);
    }
    return cellsOf(text, delimiter, quotes !== "none");
  };
  return delimiter === " " ? (text) => split(text.trim().replace(SPACES, "$1")) : split;
}

/** Also for a row without quotes, this is quicker than `split`. */
function cellsOf(text: string, delimiter: string, quoting: boolean): Cells {
  const cells: Cells = [],
    find = (mark: string, from: number): number => {
      const at = text.indexOf(mark, from);
      return at < 0 ? text.length : at;
    };
  for (
    let start = 0, end;
    start <= text.length && cells.length <= MAX_COLUMNS;
    start = end + delimiter.length
  ) {
    if (!quoting || text.charCodeAt(start) !== QUOTE) {
      const cell = text.slice(start, end = find(delimiter, start));
      // A spreadsheet's way to keep a long number as text.
      cells.push(quoting && cell.charCodeAt(1) === QUOTE ? withoutFormula(cell) : cell);
      continue;
    }
    let close = find('"', start + 1), doubled = false;
    for (; text.charCodeAt(close + 1) === QUOTE; doubled = true) close = find('"', close + 2);
    const cell = text.slice(start + 1, close);
    if (cell === "") (cells.quotedEmpty ??= []).push(cells.length);
    cells.push(doubled ? withoutFormula(cell.replaceAll('""', '"')) : cell);
    end = find(delimiter, close);
  }
  return cells;
}

function withoutFormula(cell: string): string {
  return cell.replace(/^="(\d+)"$/, "$1");
}
