/**
 * The first pass. It cuts a file into parts at record boundaries, and notes each part's range of
 * event times, from which exact watermarks follow.
 *
 * @module
 */
import { crc32 } from "node:zlib";
import { WeirError } from "../../runtime/failures/errors.ts";
import type { Split, SplitTimes, SurveyContext } from "../../runtime/contracts/source.ts";
import { SKIPPED } from "../common/schema.ts";
import { TimeSpan, untimed } from "../common/split_times.ts";
import { placeAfter } from "./appended.ts";
import { ReadBuffer } from "./content.ts";
import { timeScanner } from "./quick_times.ts";
import type { Cursor, Reader } from "./reader.ts";
import type { Cut } from "./text_file.ts";

/** A run of whole records in a file's content. Its cursor counts from `start`. */
export interface Part extends Cursor {
  input: number;
  start: number;
  length: number;
  crc32: number;
  /** Whether it is the start of one record that is too long to read. */
  oversized?: true;
}

/** Parts are short, so that workers stay close to each other in event time, and little waits. */
const PART_BYTES = 1 << 18;
/** Each checkpoint lists the unread parts, so huge files get longer ones. */
const PARTS_A_FILE = 4096;
const LONGEST_PART_BYTES = 32 << 20;

/** A split, and whether it is as quick to reach as any other of its file. */
export interface Surveyed<P> extends Split<P> {
  times: SplitTimes;
  seekable?: boolean;
}

export interface SurveyOptions<T> extends SurveyContext<T> {
  input: number;
  fileBytes: number;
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
): Promise<Surveyed<Part>[]> {
  const { input, fileBytes, worker, workers, signal, clock, timeOf } = options;
  const { file } = reader, { seekable } = file.content;
  const size = Math.min(
    Math.max(PART_BYTES, Math.ceil(fileBytes / PARTS_A_FILE)),
    LONGEST_PART_BYTES,
  );
  const found: Surveyed<Part>[] = [];
  const { readBefore } = options.inputs[input]!;
  const first = readBefore ? await placeAfter(file, readBefore, fileBytes) : file.start;
  if (!first) return [unseparable(input)];
  let index = input, end = first;
  // Line numbers and quotes depend on all that came before, so each worker frames the whole file.
  for await (const cut of file.cuts(first, { size, buffer: new ReadBuffer() })) {
    if (signal.aborted) return found;
    end = cut.next;
    if (workers > 1 && index++ % workers !== worker) continue;
    const { bytes: { length }, from: { offset: start, line, within } } = cut;
    const position: Part = {
      input,
      start,
      length,
      crc32: crc32(cut.bytes),
      offset: 0,
      line,
      within,
    };
    if (cut.oversized) position.oversized = true;
    const span = new TimeSpan();
    if (timeOf) noteTimes(reader, cut, span, options);
    found.push({
      input,
      position,
      size: length,
      times: timeOf ? span.times(clock.now()) : untimed(),
      seekable,
    });
    await new Promise<void>((resolve) => clock.soon(resolve));
  }
  if (end.within?.length) {
    options.warn(`${reader.name} ends before its JSON does, so it may be cut short`);
  }
  return found;
}

/** Stands for new records that can't be told from the old. Its time has all input read again. */
function unseparable(input: number): Surveyed<Part> {
  const position = { input, start: 0, length: 0, crc32: 0, offset: 0, line: 1 };
  return { input, position, times: { earliest: -Infinity, latest: -Infinity, disorder: 0 } };
}

/** Notes the event time of each record in a cut. */
export function noteTimes<T>(
  { file, records }: Reader<T>,
  cut: Cut,
  span: TimeSpan,
  { timeOf, exact }: Pick<SurveyContext<T>, "timeOf" | "exact">,
): void {
  if (cut.oversized) return;
  const framer = file.framerOf(cut), { layout } = file;
  /** Gives the last of them. */
  const noteDecoded = (): number => {
    let time = NaN;
    for (const row of lenient(() => file.rowsAt(cut.chunk, framer)) ?? []) {
      time = lenient(() => {
        const record = records.recordOf(row);
        return record === SKIPPED ? NaN : timeOf!(record);
      }) ?? NaN;
      span.note(time);
    }
    return time;
  };
  const { quickTime } = records.fields;
  let quick = quickTime && !exact ? timeScanner(cut.chunk.latin1, layout, quickTime) : undefined;
  let trusted = false;
  while (framer.advance()) {
    const guess = quick?.(framer) ?? NaN;
    if (trusted && !Number.isNaN(guess)) {
      span.note(guess);
      continue;
    }
    // The field may turn out to be one of a nested object, so the first find is checked.
    const time = noteDecoded();
    if (guess === time) trusted = true;
    else if (!Number.isNaN(guess + time)) quick = undefined;
  }
}

/** A record that will be rejected has no time. */
function lenient<V>(decode: () => V): V | undefined {
  try {
    return decode();
  } catch (error) {
    if (error instanceof WeirError) throw error;
    return undefined;
  }
}
