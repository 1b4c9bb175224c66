import { readNumber } from "../../common/numbers.ts";
import { writtenClock, writtenTime } from "../../common/time/written.ts";
import { isClearlyTime, isNull } from "../fields/values.ts";
import type { Vocabulary } from "../fields/vocabulary.ts";
import type { FileSourceOptions, UnnamedColumn } from "../options.ts";
import { isNumber } from "./dialect.ts";

/** Whether nearly all cells that have a value pass a test. */
function mostly(texts: readonly string[], test: (text: string) => unknown): boolean {
  const filled = texts.filter((text) => !isNull(text));
  return filled.length > 0 && filled.filter(test).length >= 0.7 * filled.length;
}

function isTimes({ texts }: UnnamedColumn): boolean {
  return mostly(texts, isClearlyTime);
}

/** The columns of the fields in a table without a header, by number, as far as its cells show them. */
export function columnsByContent(
  rows: readonly string[][],
  vocabulary: Vocabulary,
  { unnamed }: FileSourceOptions,
): Record<string, string[]> {
  const columns = rows[0]!.map((_, i): UnnamedColumn => {
    const texts = rows.map((row) => row[i] ?? "");
    const mark = texts.some((text) => /,(\d\d?|\d{4,})$/.test(text)) ? "comma" : "point";
    return mostly(texts, isNumber)
      ? { texts, numbers: texts.map((text) => readNumber(text, mark)) }
      : { texts };
  });
  const found = new Map<string, UnnamedColumn[]>();
  const timeField = vocabulary.fields.entries().find(([, { type }]) => type === "time")?.[0];
  const times = timeColumns(columns);
  if (timeField !== undefined && times.length > 0) found.set(timeField, times);
  const taken = new Set([...vocabulary.chosen.values()].flat());
  const free = columns.filter((column, i) =>
    !times.includes(column) && !(times[0] && endsPeriods(times[0], column) && isTimes(column)) &&
    !taken.has(`${i + 1}`) && !(i === 0 && isCounter(column))
  );
  for (const [name, column] of Object.entries(unnamed?.(free) ?? {})) {
    if (column) found.set(name, [column]);
  }
  return Object.fromEntries(
    found.entries().map((
      [name, each],
    ) => [name, each.map((column) => `${columns.indexOf(column) + 1}`)]),
  );
}

/** The one column of times, and the time of day if that follows it. None if it is unclear which. */
function timeColumns(columns: readonly UnnamedColumn[]): UnnamedColumn[] {
  const times = columns.filter(isTimes);
  // An id or a volume can look like an epoch.
  const written = times.filter(({ numbers }) => !numbers),
    [time, ...others] = written.length > 0 ? written : times;
  const end = others.find((other) => endsPeriods(other, time!));
  if (end) return [end];
  if (!time || others.length > 0) return [];
  const next = columns[columns.indexOf(time) + 1];
  const isClock = (text: string): unknown => /:|^\d{4}$|^\d{6}$/.test(text) && writtenClock(text);
  if (
    !next || time.texts.some((text) => writtenTime(text)?.clock) || !mostly(next.texts, isClock)
  ) return [time];
  // Digits alone could be a price as well, unless one has a leading zero.
  return next.texts.some((text) => /:|^0/.test(text)) ? [time, next] : [];
}

/** An exchange's klines have their first and their last instant. The close is known at the last. */
function endsPeriods(end: UnnamedColumn, start: UnnamedColumn): boolean {
  return mostly(end.texts, (text) => /999(\.0+)?$/.test(text)) &&
    Boolean(start.numbers && end.numbers?.every((each, i) => !(each <= start.numbers![i]!)));
}

function isCounter({ numbers }: UnnamedColumn): boolean {
  return Boolean(
    numbers && numbers[0]! <= 1 && numbers.every((number, i) => number === numbers[0]! + i),
  );
}
