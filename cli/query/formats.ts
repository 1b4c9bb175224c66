import { fittedTable, wholeTable } from "./table.ts";
import { escaped } from "./text.ts";
import { type Cell, jsonText, textOf } from "./values.ts";

export const FORMATS = ["table", "csv", "json"] as const;
export type Format = typeof FORMATS[number];

export interface Result {
  /** None for a statement that gives no rows, such as SET. */
  names: string[];
  batches: AsyncIterable<Cell[][]> | Iterable<Cell[][]>;
}

/** A result's text, piece by piece. `screen` is the terminal's width, if it goes to one. */
export async function* formatted(
  result: Result,
  format: Format | undefined,
  screen: number | undefined,
): AsyncGenerator<string> {
  const { names, batches } = result;
  if (names.length === 0) return;
  if (format === "csv") yield* csv(result, screen !== undefined);
  else if (format === "json") yield* json(result);
  else if (format === undefined && screen !== undefined) {
    yield await fittedTable(names, batches, screen);
  } else yield* wholeTable(names, batches);
}

async function* csv({ names, batches }: Result, onTerminal: boolean): AsyncGenerator<string> {
  const fieldOf = (cell: Cell): string => {
    if (cell === null) return "";
    const text = onTerminal ? escaped(textOf(cell)) : textOf(cell);
    // The quotes around an empty text tell it from NULL.
    return /^$|[",\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
  };
  const lineOf = (row: Cell[]): string => `${row.map(fieldOf).join(",")}\n`;
  yield lineOf(names);
  for await (const rows of batches) yield rows.map(lineOf).join("");
}

async function* json({ names, batches }: Result): AsyncGenerator<string> {
  const keys = names.map((name) => `${JSON.stringify(name)}:`);
  let count = 0;
  for await (const rows of batches) {
    yield rows.map((row) => {
      const fields = row.map((cell, i) => keys[i] + jsonText(cell)).join(",");
      return `${count++ === 0 ? "[" : ","}\n{${escaped(fields)}}`;
    }).join("");
  }
  yield count === 0 ? "[]\n" : "\n]\n";
}
