export type Cell = string | number | null | undefined;

/** A spreadsheet takes text for a formula if it starts with one of these, even after spaces. */
const FORMULA = /^(\s*[=+\-@＝＋－＠]|[\t\r\n])/;

function written(cell: Cell): string {
  if (typeof cell !== "string") return String(cell ?? "");
  // Some spreadsheets split at semicolons, and would start a new cell at one that isn't in quotes.
  return `"${(FORMULA.test(cell) ? `'${cell}` : cell).replaceAll('"', '""')}"`;
}

/** The mark at its start tells Excel that it is UTF-8. */
export function csvOf(rows: readonly (readonly Cell[])[]): string {
  return `\ufeff${rows.map((row) => `${row.map(written).join(",")}\r\n`).join("")}`;
}
