/**
 * Finds a table's delimiter and its way of quoting, by trying each on the first rows.
 *
 * @module
 */
import { numberReadings } from "../../common/numbers.ts";
import { isClearlyTime } from "../fields/values.ts";
import type { Vocabulary } from "../fields/vocabulary.ts";
import type { Place, Start } from "../framing/framer.ts";
import { LineFramer } from "../framing/lines.ts";
import type { CsvDialect } from "../layout.ts";
import { MAX_COLUMNS } from "../limits.ts";
import type { FileSourceOptions } from "../options.ts";
import { cellSplitter } from "../csv_cells.ts";
import type { Sample } from "./sample.ts";

export interface SampleRow {
  cells: string[];
  from: Place;
  next: Place;
}

/** The first rows, as one dialect reads them. */
export interface Trial {
  dialect: CsvDialect;
  rows: SampleRow[];
  /** The number of cells that the table's own rows seem to have, as opposed to titles and notes. */
  width: number;
  /** The rows that have that many, and those whose quotes make no sense. */
  regular: number;
  misquoted: number;
}

const SAMPLE_ROWS = 200;
/** Of two that do equally well, the earlier one wins. */
const DELIMITERS = ["\t", "; ", ";", "|", ", ", ",", " "];
const SEPARATOR_LINE = /"?sep=([\t -~])"?[,;\t]*(\r*\n|\r)/iy;

export function isNumber(cell: string): boolean {
  return !Object.values(numberReadings(cell)).every(Number.isNaN);
}

export function isValue(cell: string): boolean {
  return isNumber(cell) || isClearlyTime(cell);
}

/** How much a row looks like a header of the job's fields: 1 for each field, and a little for repeats. */
export function likeness(cells: readonly string[], vocabulary: Vocabulary): number {
  // A capital letter on its own is more likely a ticker.
  const fields = cells.length > MAX_COLUMNS
    ? []
    : cells.flatMap((cell) => /^[A-Z]$/.test(cell) ? [] : vocabulary.likelyFieldOf(cell) ?? []);
  if (fields.length === 0 || cells.some(isClearlyTime)) return 0;
  return new Set(fields).size + fields.length / (fields.length + 1);
}

export function bestTrial(
  sample: Sample,
  options: FileSourceOptions,
  vocabulary: Vocabulary,
): Trial {
  SEPARATOR_LINE.lastIndex = sample.start.offset;
  const stated = SEPARATOR_LINE.exec(sample.latin1)?.[1], { newline } = sample;
  const start = stated
    ? { ...sample.start, offset: SEPARATOR_LINE.lastIndex, line: 2 }
    : sample.start;
  const given = stated ?? options.delimiter;
  const present = DELIMITERS.filter((each) => each === "," || sample.latin1.includes(each));
  const scored = (given ? [given] : present).map((delimiter) => {
    const trial = bestQuoting(sample, { newline, delimiter, quotes: options.quotes }, start);
    return { trial, score: scoreOf(trial, vocabulary) };
  });
  const [best] = scored.toSorted((a, b) =>
    b.score.map((each, i) => each - a.score[i]!).find(Boolean) ?? 0
  );
  // Where no delimiter makes a table, there is one column.
  return best!.score.some(Boolean) || given
    ? best!.trial
    : { ...scored.find(({ trial }) => trial.dialect.delimiter === ",")!.trial, width: 1 };
}

function scoreOf({ dialect, rows, width, regular }: Trial, vocabulary: Vocabulary): number[] {
  const first = rows.findIndex(({ cells }) => cells.length === width);
  const named = rows.slice(0, first + 3).some(({ cells }) => likeness(cells, vocabulary) >= 2);
  const isTable = width > 1 && (regular > 1 || first === 0) && 2 * regular >= rows.length - first;
  // Any text has spaces, so they need both signs.
  if (dialect.delimiter === " " ? !(named && isTable && first <= 1) : !(named || isTable)) {
    return [0, 0, 0, 0];
  }
  const values =
    rows.findLast(({ cells }) => cells.length === width)?.cells.slice(0, 100).filter(isValue)
      .length ?? 0;
  return [Number(named), regular, values, width];
}

function bestQuoting(
  sample: Sample,
  dialect: Omit<CsvDialect, "quotes"> & Partial<CsvDialect>,
  start: Start,
): Trial {
  const usual = trialOf(sample, { ...dialect, quotes: dialect.quotes ?? "doubled" }, start);
  if (dialect.quotes || usual.misquoted === 0) return usual;
  // Between tabs, text is often written just as it is.
  const others = dialect.delimiter === "\t"
    ? ["backslash", "none"] as const
    : ["backslash"] as const;
  return others.values().map((quotes) => trialOf(sample, { ...dialect, quotes }, start))
    .find(({ rows, regular, misquoted, dialect: { quotes } }) =>
      misquoted === 0 && regular >= usual.regular && (quotes !== "none" || regular === rows.length)
    ) ?? usual;
}

function trialOf(sample: Sample, dialect: CsvDialect, start: Start): Trial {
  const framer = new LineFramer(sample.latin1, dialect, start), split = cellSplitter(dialect);
  const rows: SampleRow[] = [], counts = new Map<number, number>();
  let misquoted = 0, from: Place = start;
  while (rows.length + misquoted < SAMPLE_ROWS && framer.advance()) {
    const next = { offset: framer.next, line: framer.nextLine };
    if (framer.misquoted) misquoted++;
    else rows.push({ cells: split(sample.textAt(framer)), from, next });
    from = next;
  }
  for (const row of rows.filter((each) => each.cells.length > 1 && !isComment(each))) {
    counts.set(row.cells.length, (counts.get(row.cells.length) ?? 0) + 1);
  }
  // Titles are narrow, so a few wide rows outweigh them.
  const [width, regular] = [...counts].sort(([a, m], [b, n]) => b * n * n - a * m * m)[0] ?? [1, 0];
  return { dialect, rows, width, regular, misquoted };
}

/** A heading may be `#` alone. */
export function isComment({ cells: [first = ""] }: SampleRow): boolean {
  return /^\s*(#|\/\/)\s*\S/.test(first);
}
