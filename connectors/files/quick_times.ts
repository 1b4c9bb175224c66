/**
 * Reads a record's event time without decoding the rest, which makes the first pass several times
 * quicker. It gives `NaN` for a record in which it isn't plain.
 *
 * @module
 */
import { cellSplitter } from "./csv_cells.ts";
import type { QuickTime } from "./fields/reader.ts";
import type { Framer } from "./framing/framer.ts";
import { CSV, type CsvLayout, type TextLayout } from "./layout.ts";

/** It must be given each record of the text in turn. */
type Scanner = (record: Framer) => number;

/** `text` has a character for each byte. Gives nothing for a layout in which times can't be found so. */
export function timeScanner(
  text: string,
  layout: TextLayout,
  time: QuickTime,
): Scanner | undefined {
  if (layout.format === CSV) return cellScanner(text, layout, time);
  const isFlat = layout.format === "lines" && !layout.path?.length && !layout.columnar;
  return isFlat ? memberScanner(text, time) : undefined;
}

/** A line of JSON has to have the member exactly once. */
function memberScanner(text: string, { key, parse }: QuickTime): Scanner {
  const opening = new RegExp(`${RegExp.escape(JSON.stringify(key))} ?: ?"`, "g");
  const find = (): number => opening.test(text) ? opening.lastIndex : Infinity;
  let value = find();
  return ({ end }) => {
    let count = 0, only = 0;
    for (; value <= end; value = find(), count++) only = value;
    return count === 1 ? Math.floor(parse(text.slice(only, text.indexOf('"', only)))) : NaN;
  };
}

function cellScanner(
  text: string,
  layout: CsvLayout,
  { key, parse }: QuickTime,
): Scanner | undefined {
  const { headings, labels, pythonBytes } = layout, column = headings.indexOf(key);
  if (labels || pythonBytes || column < 0 || column !== headings.lastIndexOf(key)) return undefined;
  const split = cellSplitter(layout, column + 1);
  return ({ start, end, misquoted }) => {
    const cell = misquoted ? undefined : split(text.slice(start, end))[column];
    return cell && !/[\x80-\xff]/.test(cell) ? Math.floor(parse(cell)) : NaN;
  };
}
