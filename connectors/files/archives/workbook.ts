/**
 * Turns the sheets of an Excel workbook into CSV, which is then read as any other table is.
 *
 * @module
 */
import { Buffer } from "node:buffer";
// @ts-types="@types/papaparse"
import Papa from "papaparse";
import readWorkbook from "read-excel-file/node";
import { messageOf } from "../../../runtime/failures/errors.ts";
import type { InputFile } from "../../common/input_file.ts";
import { DAY, isPlaceholderDay } from "../../common/time/dates.ts";
import { UTF8_MARK } from "../encoding.ts";
import { FormatError } from "../limits.ts";
import { requireSize, type ZipMember } from "./zip.ts";

/** The library holds a workbook in memory, at several times this. */
const MAX_WORKBOOK_BYTES = 256 << 20;
/** It also fills in the empty cells up to the furthest one. */
const MAX_CELLS = 50_000_000;
const FIX = "Save the sheet as CSV";
const SHEET = /^xl\/worksheets\/[^/]+\.xml$/;

export function isWorkbook(members: readonly ZipMember[]): boolean {
  return members.some(({ name }) => /^xl\/workbook\.(xml|bin)$/.test(name));
}

/** The sheets that have any cells. */
export async function sheetsOf(
  file: InputFile,
  members: readonly ZipMember[],
): Promise<{ name: string; csv: Uint8Array }[]> {
  requireSize(members, file, { limit: MAX_WORKBOOK_BYTES, fix: FIX });
  for (const member of members) await requireSound(member);
  const bytes = await file.read(Buffer.allocUnsafeSlow(file.size), 0);
  // An id has more digits than a number holds.
  const options = { trim: false, parseNumber: shortest };
  const sheets = await readWorkbook(bytes, options).catch((cause) => {
    throw new FormatError(`it is a workbook that can't be read (${messageOf(cause)}). ${FIX}`);
  });
  return sheets.filter(({ data }) => data.length > 0).map(({ sheet, data }) => ({
    name: sheet,
    csv: Buffer.concat([Buffer.from(UTF8_MARK, "latin1"), Buffer.from(csvOf(data))]),
  }));
}

/** Unpacks a member for nothing but to see that it has its stated size, and not too many cells. */
async function requireSound({ name, unpack }: ZipMember): Promise<void> {
  let rows = 0, columns = 0;
  const write = (bytes: Uint8Array): void => {
    const xml = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString("latin1");
    for (const [, letters, row] of xml.matchAll(/ r=["']([A-Z]*)(\d+)["']/g)) {
      const column = [...letters!].reduce((sum, each) => 26 * sum + each.charCodeAt(0) - 64, 0);
      [rows, columns] = [Math.max(rows, Number(row)), Math.max(columns, column)];
    }
  };
  await unpack(new WritableStream(SHEET.test(name) ? { write } : {}));
  if (rows * Math.max(columns, 1) <= MAX_CELLS) return;
  throw new FormatError(
    `a sheet spans ${rows} rows and ${columns} columns, and the limit is 50 million cells. ${FIX}`,
  );
}

/** Excel writes 0.1 as 0.10000000000000001, and small numbers with an exponent. */
function shortest(number: string): string {
  return /^-?\d+$/.test(number) ? number : String(Number(number));
}

function csvOf(rows: readonly unknown[][]): string {
  // A column in which no time has a clock holds dates.
  const timed = new Set<number>();
  for (const row of rows) {
    row.forEach((cell, i) => cell instanceof Date && instantOf(cell) % DAY !== 0 && timed.add(i));
  }
  const textOf = (cell: unknown, column: number): unknown => {
    if (!(cell instanceof Date)) return cell;
    const instant = instantOf(cell), text = new Date(instant).toJSON() ?? "";
    const [date, clock] = text.replace(/(\.000)?Z$/, "").split("T");
    return isPlaceholderDay(instant) ? clock : timed.has(column) ? `${date} ${clock}` : date;
  };
  return Papa.unparse(rows.map((row) => row.map(textOf)), { newline: "\n" });
}

/** A time is stored as a fraction of a day, which the library rounds down to the millisecond. */
function instantOf(date: Date): number {
  return date.getMilliseconds() % 10 === 9 ? +date + 1 : +date;
}
