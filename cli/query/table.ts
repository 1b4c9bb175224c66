/**
 * Lays rows out in columns.
 *
 * @module
 */
import { whole } from "../figures.ts";
import { cut, escaped, widthOf } from "./text.ts";
import { type Cell, isNumber, textOf } from "./values.ts";

type Batches = AsyncIterable<Cell[][]> | Iterable<Cell[][]>;

interface Column {
  width: number;
  numeric: boolean;
}

/** A terminal shows this many rows. Elsewhere they set the widths, and the rest stream. */
const FIRST_ROWS = 1000;
/** No text is cut to less, so that a time stays whole. */
const NARROWEST = 27;
/** One huge value must not pad every other row to its length. */
const WIDEST_PADDING = 200;
const GAP = "  ";

/** Every row, with every value in full. */
export async function* wholeTable(names: string[], batches: Batches): AsyncGenerator<string> {
  const titles = names.map(escaped);
  let columns: Column[] | undefined, count = 0;
  for await (const rows of regrouped(batches)) {
    const texts = rows.map((row) => row.map((cell) => escaped(textOf(cell))));
    if (!columns) {
      columns = columnsOf(titles, rows, texts);
      for (const each of columns) each.width = Math.min(each.width, WIDEST_PADDING);
      yield headOf(titles, columns);
    }
    yield texts.map((row) => lineOf(row, columns!)).join("");
    count += rows.length;
  }
  yield `(${rowCount(count)})\n`;
}

/** The first rows, shortened to a terminal's width. */
export async function fittedTable(
  names: string[],
  batches: Batches,
  screen: number,
): Promise<string> {
  let first: Cell[][] = [];
  for await (first of regrouped(batches)) break;
  const rows = first.slice(0, FIRST_ROWS), titles = names.map(escaped);
  const full = rows.map((row) => row.map((cell) => escaped(textOf(rounded(cell)))));
  const columns = columnsOf(titles, rows, full);
  const fits = narrow(columns, titles, screen) || rows.length === 0;
  const shown = fits ? full.map((row) => row.map((text, i) => cut(text, columns[i]!.width))) : full;
  const body = fits
    ? headOf(titles, columns) + shown.map((row) => lineOf(row, columns)).join("")
    : recordsOf(titles, shown);
  const hasMore = first.length > rows.length;
  const isCut = shown.some((row, i) => row.some((text, j) => text !== full[i]![j]));
  const hint = hasMore || isCut ? "; --format table shows everything" : "";
  return `${body}(${hasMore ? "the first " : ""}${rowCount(rows.length)}${hint})\n`;
}

/** The same rows, with more than `FIRST_ROWS` in the first batch unless there are no more. */
async function* regrouped(batches: Batches): AsyncGenerator<Cell[][]> {
  let first: Cell[][] | undefined = [];
  for await (const rows of batches) {
    if (!first) yield rows;
    else if (first.push(...rows) > FIRST_ROWS) {
      yield first;
      first = undefined;
    }
  }
  if (first) yield first;
}

function columnsOf(titles: string[], rows: Cell[][], texts: string[][]): Column[] {
  return titles.map((title, i) => ({
    width: texts.reduce((most, row) => Math.max(most, widthOf(row[i]!)), widthOf(title)),
    numeric: rows.some((row) => isNumber(row[i]!)),
  }));
}

/** Takes room from the widest texts. Gives whether the columns then fit. */
function narrow(columns: Column[], titles: string[], screen: number): boolean {
  const least = new Map(
    columns.map((each, i) => [each, Math.max(NARROWEST, widthOf(titles[i]!))]),
  );
  for (const each of columns) if (!each.numeric) each.width = Math.min(each.width, screen + 1);
  let over = columns.reduce((sum, { width }) => sum + width + GAP.length, -GAP.length - screen);
  for (; over > 0; over--) {
    const [widest] = columns.filter((each) => !each.numeric && each.width > least.get(each)!)
      .sort((a, b) => b.width - a.width);
    if (!widest) return false;
    widest.width--;
  }
  return true;
}

function headOf(titles: string[], columns: Column[]): string {
  return lineOf(titles, columns) + lineOf(columns.map(({ width }) => "-".repeat(width)), columns);
}

function lineOf(texts: string[], columns: Column[]): string {
  const cells = texts.map((text, i) => {
    const { width, numeric } = columns[i]!, room = " ".repeat(Math.max(0, width - widthOf(text)));
    return numeric ? room + text : i < texts.length - 1 ? text + room : text;
  });
  return `${cells.join(GAP)}\n`;
}

/** Rows that are too wide for a line each, with a line for each value. */
function recordsOf(titles: string[], rows: string[][]): string {
  const columns = [Math.max(...titles.map(widthOf)), 0].map((width) => ({ width, numeric: false }));
  return rows.map((row) =>
    `${row.map((text, i) => lineOf([titles[i]!, text], columns)).join("")}\n`
  )
    .join("");
}

/** Keeps six decimals, or four digits of a number so small that six decimals would hold fewer. */
function rounded(cell: Cell): Cell {
  if (typeof cell !== "number") return cell;
  return Number(Math.abs(cell) < 1e-3 ? cell.toPrecision(4) : cell.toFixed(6));
}

function rowCount(count: number): string {
  return `${whole(count)} row${count === 1 ? "" : "s"}`;
}
