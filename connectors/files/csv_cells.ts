/**
 * Splits a table's row into cells. A general CSV parser sets itself up anew for each call, which
 * takes longer than the row, and framing has already checked the quotes.
 *
 * @module
 */
import { codeAt } from "../../runtime/support/strings.ts";
import type { CsvDialect } from "./layout.ts";
import { MAX_COLUMNS } from "./limits.ts";

/** A row's cells. `quotedEmpty` lists the columns that are written `""`, if there are any. */
export type Cells = string[] & { quotedEmpty?: number[] };

/** Columns that are lined up have more than one space between them. */
const SPACES = /("[^"]*"| (?! ))| +(?= )/g;
const QUOTE = 34;

/** Makes a function that splits one row. It stops at `most` cells, by default one too many. */
export function cellSplitter(
  { delimiter, quotes }: CsvDialect,
  most: number = MAX_COLUMNS + 1,
): (text: string) => Cells {
  const split = (text: string): Cells => {
    if (quotes === "backslash" && text.includes('"')) {
      text = text.replace(/\\([\\"])/g, (_, each) => each === '"' ? '""' : each);
    }
    return cellsOf(text, delimiter, quotes !== "none", most);
  };
  return delimiter === " " ? (text) => split(text.trim().replace(SPACES, "$1")) : split;
}

/** Also for a row without quotes, this is quicker than `split`. */
function cellsOf(text: string, delimiter: string, quoting: boolean, most: number): Cells {
  const cells: Cells = [], { length } = text;
  for (let start = 0, end; start <= length && cells.length < most; start = end + delimiter.length) {
    if (!quoting || !isQuoteAt(text, start)) {
      const cell = text.slice(start, end = find(text, delimiter, start));
      cells.push(quoting ? withoutFormula(cell) : cell);
      continue;
    }
    let close = find(text, '"', start + 1), doubled = false;
    for (; isQuoteAt(text, close + 1); doubled = true) close = find(text, '"', close + 2);
    const cell = text.slice(start + 1, close);
    if (cell === "") (cells.quotedEmpty ??= []).push(cells.length);
    cells.push(doubled ? withoutFormula(cell.replaceAll('""', '"')) : cell);
    end = find(text, delimiter, close);
  }
  return cells;
}

function find(text: string, mark: string, from: number): number {
  const at = text.indexOf(mark, from);
  return at < 0 ? text.length : at;
}

/** Reading past the end would slow the code for good. */
function isQuoteAt(text: string, at: number): boolean {
  return at < text.length && codeAt(text, at) === QUOTE;
}

/** A spreadsheet's way to keep a long number as text. */
function withoutFormula(cell: string): string {
  return isQuoteAt(cell, 1) ? cell.replace(/^="(\d+)"$/, "$1") : cell;
}
