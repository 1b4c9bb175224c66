/**
 * The first pass. It cuts a file into parts at record boundaries, and notes each part's range of
 * event times, from which exact watermarks follow.
 *
 * @module
 */
import { crc32 } from "node:zlib";
import { WeirError } from "../../runtime/errors.ts";
import type { SplitTimes, SurveyContext } from "../../runtime/source.ts";
import { TimeSpan, untimed } from "../split_times.ts";
import { Space } from "./content.ts";
import { Framer } from "./framing.ts";
import type { FileOptions } from "./options.ts";
import type { Part, Reader } from "./reader.ts";
import { Stretch } from "../stretch.ts";

/** Parts are short, so that workers stay close to each other in event time, and little waits. */
const PART_BYTES = 1 << 18;
/** Each checkpoint lists the unread parts, so huge files get longer ones. */
const PARTS_A_FILE = 4096;
const LONGEST_PART_BYTES = 32 << 20;
export const MAX_RECORD_BYTES = 16 << 20;

export interface SurveyedPart {
  part: Part;
  times: SplitTimes;
  seekable: boolean;
}

export interface SurveyOptions<T> extends SurveyContext<T> {
  input: number;
  fileBytes: number;
  quickTime: FileOptions["quickTime"];
}

/** Every worker has to frame all of a file that they share, so one that is smaller isn't worth it. */
const SHARED_FILE_BYTES = 1 << 20;
/** Nor is one that is a smaller part of a worker's load, as whole ones then come out even enough. */
const SHARED_FILE_LOAD = 1 / 4;

/** Which worker surveys each file, given their sizes. */
export function surveyorsOf(sizes: readonly number[], workers: number): (number | "all")[] {
  const load = sizes.reduce((sum, size) => sum + size, 0) / workers;
  const loads = Array.from({ length: workers }, () => 0);
  return sizes.map((size) => {
    if (size >= Math.max(SHARED_FILE_BYTES, SHARED_FILE_LOAD * load)) return "all";
    const worker = loads.indexOf(Math.min(...loads));
    loads[worker]! += size;
    return worker;
  });
}

/** This worker's share of one file's parts. */
export async function surveyFile<T>(
  reader: Reader<T>,
  options: SurveyOptions<T>,
): Promise<SurveyedPart[]> {
  const { input, fileBytes, worker, workers, signal, clock } = options;
  const { content, layout } = reader;
  const partBytes = Math.min(
    Math.max(PART_BYTES, Math.ceil(fileBytes / PARTS_A_FILE)),
    LONGEST_PART_BYTES,
  );
  const found: SurveyedPart[] = [];
  const space = new Space();
  let { offset: start, line } = layout;
  // Line numbers and quotes depend on all that came before, so each worker frames the whole file.
  for (let index = input; !signal.aborted; index++) {
    const { bytes, stretch, nextLine } = await cut(reader, { start, line, partBytes, space });
    if (bytes.length === 0) break;
    if (workers === 1 || index % workers === worker) {
      const part = { input, start, length: bytes.length, crc32: crc32(bytes), offset: 0, line };
      const times = timesOf(reader, stretch, bytes.length, options);
      found.push({ part, times, seekable: content.seekable });
      await new Promise<void>((resolve) => clock.soon(resolve));
    }
    start += bytes.length;
    line = nextLine;
  }
  return found;
}

/** The records that end within `partBytes`, or else the one that is longer. */
async function cut<T>(
  { name, content, layout }: Reader<T>,
  { start, line, partBytes, space }: {
    start: number;
    line: number;
    partBytes: number;
    space: Space;
  },
): Promise<{ bytes: Uint8Array; stretch: Stretch; nextLine: number }> {
  for (const length of [partBytes, Math.max(partBytes, MAX_RECORD_BYTES)]) {
    const bytes = await content.read(start, length, space);
    const stretch = new Stretch(bytes);
    const complete = bytes.length < length;
    const framer = new Framer(stretch.latin1, layout, { offset: 0, line, complete });
    while (framer.next < partBytes && framer.advance());
    if (framer.next > 0 || complete) {
      return { bytes: bytes.subarray(0, framer.next), stretch, nextLine: framer.nextLine };
    }
  }
  throw new WeirError(
    `Cannot read ${name}: the record on line ${line} is longer than ${
      MAX_RECORD_BYTES >> 20
    } MB. ` +
      `Look there for ${layout.delimiter ? "a quote that is never closed" : "missing line ends"}`,
  );
}

function timesOf<T>(
  reader: Reader<T>,
  stretch: Stretch,
  length: number,
  options: SurveyOptions<T>,
): SplitTimes {
  const { timeOf, exact, quickTime, clock } = options;
  if (!timeOf) return untimed();
  const text = stretch.latin1.slice(0, length);
  const framer = new Framer(text, reader.layout, { offset: 0, line: 0, complete: true });
  const decoded = (): number => {
    try {
      return timeOf(reader.decode(stretch, framer));
    } catch {
      return NaN;
    }
  };
  let quick = quickTime && !exact && !reader.layout.delimiter
    ? scanner(text, quickTime)
    : undefined;
  let trusted = false;
  const span = new TimeSpan();
  while (framer.advance()) {
    let time = quick?.(framer) ?? NaN;
    if (!trusted || Number.isNaN(time)) {
      const guess = time;
      time = decoded();
      // The field may turn out to be one of a nested object, so the first find is checked.
      if (guess === time) trusted = true;
      else if (!Number.isNaN(guess + time)) quick = undefined;
    }
    span.note(time);
  }
  return span.times(clock.now());
}

/** Reads a field's time straight from JSON text. Gives `NaN` unless a line has it exactly once. */
function scanner(
  text: string,
  { field, parse }: NonNullable<FileOptions["quickTime"]>,
): (line: Framer) => number {
  const opening = new RegExp(`${RegExp.escape(JSON.stringify(field))} ?: ?"`, "g");
  const find = (): number => opening.test(text) ? opening.lastIndex : Infinity;
  let value = find();
  return ({ end }) => {
    let count = 0, only = 0;
    for (; value <= end; value = find(), count++) only = value;
    return count === 1 ? Math.floor(parse(text.slice(only, text.indexOf('"', only)))) : NaN;
  };
}
