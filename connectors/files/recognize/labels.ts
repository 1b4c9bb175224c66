/**
 * Finds the labels of a table that has columns for each of several series, such as tickers.
 *
 * @module
 */
import { isCurrency } from "../../common/numbers.ts";
import { isClearlyTime, isNull } from "../fields/values.ts";
import type { Vocabulary } from "../fields/vocabulary.ts";
import { isNeutral } from "../fields/words.ts";
import type { CsvLayout } from "../layout.ts";
import { isNumber, type SampleRow } from "./dialect.ts";

export type Labelled = Pick<CsvLayout, "headings" | "labels">;

/** A spreadsheet writes a merged cell only in the first of its columns. */
export function filledRight(cells: readonly string[]): string[] {
  let last = "";
  return cells.map((cell, i) => i === 0 ? cell.trim() : last = cell.trim() || last);
}

function isLabel(text: string, { label }: Vocabulary): boolean {
  return Boolean(label?.pattern.test(text)) && !isCurrency(text);
}

function isNumberName(name: string, vocabulary: Vocabulary): boolean {
  return vocabulary.fields.get(vocabulary.fieldOf(name) ?? "")?.type === "number";
}

/** The labels in the row `at`, if it has one for each column of numbers that the row `named` names. */
export function labelsIn(
  rows: readonly SampleRow[],
  at: number,
  named: number,
  vocabulary: Vocabulary,
): Labelled["labels"] {
  const names = rows[named]!.cells, written = rows[at]?.cells;
  if (written?.length !== names.length || written.some(isClearlyTime)) return undefined;
  // A title such as `Symbol,ACME` would pass for labels, were it not for the symbols' own column.
  if (names.some((name, i) => i > 0 && vocabulary.fieldOf(name) === vocabulary.label?.name)) {
    return undefined;
  }
  const cells = at < named ? filledRight(written) : written.map((cell) => cell.trim());
  const numbers = cells.filter((_, i) => i > 0 && isNumberName(names[i]!, vocabulary));
  if (numbers.length === 0 || !numbers.every((cell) => isLabel(cell, vocabulary))) return undefined;
  return cells.map((cell, i) => i > 0 && isLabel(cell, vocabulary) ? cell : null);
}

const LABELLED = [/^\('(.*)', '(.*)'\)$/, /^(.+)[._ ]([^._ ]+)$/, /^([^._ ]+)[._ ](.+)$/];

/** Takes apart headings such as `ACME.Close` and `Close_ACME`, in a table that has no plain `Close`. */
export function withoutLabels(
  headings: string[],
  vocabulary: Vocabulary,
): Labelled {
  const isPlain = (heading: string): boolean =>
    isNumberName(heading, vocabulary) || vocabulary.fieldOf(heading) === vocabulary.label?.name;
  if (!vocabulary.label || headings.some(isPlain)) return { headings };
  const parts = headings.map((heading) =>
    LABELLED.flatMap((pattern) => {
      const [, a, b] = pattern.exec(heading) ?? [];
      return a === undefined ? [] : [[a, b!], [b!, a]] as const;
    }).find(([name, label]) => isNumberName(name, vocabulary) && isLabel(label, vocabulary))
  );
  // `CLOSE_VALUE` is a close, and `Volume BTC` on its own makes no series.
  const makesSeries = ([name, label]: readonly [string, string]): boolean =>
    Boolean(vocabulary.fields.get(vocabulary.fieldOf(name)!)!.required) && !isPlainWord(label);
  const needsNumber = vocabulary.fields.values().some(({ type, required }) =>
    type === "number" && required
  );
  if (!parts.some((each) => each && (!needsNumber || makesSeries(each)))) return { headings };
  return {
    headings: headings.map((heading, i) => parts[i]?.[0] ?? heading),
    labels: parts.map((each) => each?.[1] ?? null),
  };
}

/** Shorter ones are tickers as well, as `DE` is. */
function isPlainWord(label: string): boolean {
  return label.length > 2 && isNeutral(label);
}

/** A bar's columns may be called by these letters, each of which is also a ticker. */
const BAR_LETTERS = ["O", "H", "L", "C"];

/** A table of times and one column for each label, whose cells are then the one required number. */
export function columnPerLabel(
  headings: string[],
  body: readonly SampleRow[],
  vocabulary: Vocabulary,
): Labelled | undefined {
  const [field, other] = vocabulary.fields.keys().filter((name) => {
    const { type, required } = vocabulary.fields.get(name)!;
    return type === "number" && required;
  });
  if (field === undefined || other !== undefined || vocabulary.chosen.has(field)) return undefined;
  const mostly = (column: number, test: (cell: string) => boolean): boolean => {
    const cells = body.map(({ cells }) => cells[column] ?? "").filter((cell) => !isNull(cell));
    return 2 * cells.filter(test).length >= cells.length;
  };
  const hasNumbers = (column: number): boolean =>
    body.some(({ cells }) => isNumber(cells[column] ?? ""));
  const fieldOf = (heading: string): string => vocabulary.likelyFieldOf(heading) ?? "";
  const time = headings.findIndex((heading, i) =>
    (heading.length > 1 && vocabulary.fields.get(fieldOf(heading))?.type === "time") ||
    (body[0]?.cells[i] && mostly(i, isClearlyTime))
  );
  // An index stands before the times, and notes have no numbers.
  const labels = headings.map((heading, i) =>
    i === time || (!isLabel(heading, vocabulary) && (i < time || heading === "" || !hasNumbers(i)))
      ? null
      : heading
  );
  const series = labels.filter((label) => label !== null);
  const isWide = time >= 0 &&
    !headings.some((heading, i) => !labels[i] && fieldOf(heading) === vocabulary.label?.name) &&
    labels.every((label, i) => !label || (isLabel(label, vocabulary) && mostly(i, isNumber))) &&
    !series.every((label) => fieldOf(label) !== "" || isPlainWord(label)) &&
    !BAR_LETTERS.every((letter) => series.includes(letter)) &&
    !series.some((label) => label.length > 2 && fieldOf(label) === field);
  return isWide
    ? { headings: headings.map((each, i) => labels[i] ? field : each), labels }
    : undefined;
}
