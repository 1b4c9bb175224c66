/**
 * Turns the text of a table's row into an object, or throws the reason for rejecting it.
 *
 * @module
 */
// @ts-types="@types/papaparse"
import Papa from "papaparse";

/** Makes a function that splits one row of a table into cells. */
export function cellSplitter(delimiter: string): (text: string) => string[] {
  // Framing has found the row's end already, so no character here ends it.
  const parser = new Papa.Parser({ delimiter, newline: "\n" });
  return (text) =>
    text.includes('"') ? parser.parse(text, 0, false).data[0] : text.split(delimiter);
}

/** Makes a function from a row of a table to an object. `fields` has a name for each column. */
export function tableParser(
  delimiter: string,
  fields: readonly string[],
): (text: string) => unknown {
  const split = cellSplitter(delimiter);
  return (text) => {
    const cells = split(text);
    const surplus = cells.length > fields.length && cells.slice(fields.length).some(Boolean);
    if (surplus || cells.length < fields.length) {
      throw new Error(`${cells.length} cells where the header has ${fields.length}`);
    }
    const row: Record<string, string> = {};
    for (let i = 0; i < fields.length; i++) if (cells[i]) row[fields[i]!] = cells[i]!;
    return row;
  };
}
