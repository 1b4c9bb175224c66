import { Buffer } from "node:buffer";
import { localDisk } from "../../runtime/checkpoint/disk.ts";
import type { ReadContext, SourceBatch, Unreadable } from "../../runtime/contracts/source.ts";
import { messageOf } from "../../runtime/failures/errors.ts";
import { sleep } from "../../runtime/time/clock.ts";
import { localFile } from "../common/input_file.ts";
import { jsonOf } from "../common/json.ts";
import { decodeFrame, endOfFrame, HEADER_BYTES } from "./frames.ts";
import type { Offsets } from "./offsets.ts";
import { rowsOf } from "./rows.ts";
import { damaged, pathOf, startsIn } from "./segments.ts";

export interface Position {
  /** Where a frame starts, and how many of its rows have been read. */
  offset: number;
  skip: number;
  /** The rows so far. */
  count: number;
}

const READ_BYTES = 1 << 18;
/** Waking up costs more than a few records do, so after a small read the next waits for more. */
const LINGER_MILLISECONDS = 4;

/** Reads an inbox on a worker, as far as it is durable. */
export class InboxReader<T> {
  readonly #folder: string;
  readonly #check: (row: unknown) => T;
  readonly #offsets: Offsets;
  #segment: number | undefined;

  constructor(folder: string, check: (row: unknown) => T, offsets: Offsets) {
    this.#folder = folder;
    this.#check = check;
    this.#offsets = offsets;
  }

  async *read(
    from: Position,
    { batchSize, clock, signal }: ReadContext,
  ): AsyncGenerator<SourceBatch<T, Position>> {
    let { offset, skip, count } = from;
    const { durable, read } = this.#offsets;
    read.value = offset;
    while (await durable.passes(offset, signal), !signal.aborted) {
      const bytes = await this.#framesAt(offset), rows: unknown[] = [];
      for (let at = 0; !isOver(bytes, at) && endOfFrame(bytes, at) <= bytes.length;) {
        const frame = decodeFrame(bytes, at), end = endOfFrame(bytes, at);
        if (!frame) throw damaged(this.#folder);
        for (const row of frame.entries.flatMap(rowsOf).slice(skip)) {
          if (rows.length === batchSize) {
            yield this.#batchOf(rows.splice(0), { offset, skip, count });
          }
          rows.push(row);
          skip++, count++;
        }
        [offset, skip, at] = [offset + end - at, 0, end];
      }
      yield this.#batchOf(rows, { offset, skip, count });
      read.value = offset;
      if (bytes.length < READ_BYTES) await sleep(clock, LINGER_MILLISECONDS, signal);
    }
  }

  /** Durable bytes that start with a whole frame. */
  async #framesAt(offset: number): Promise<Buffer> {
    let bytes = await this.#bytesAt(offset, READ_BYTES);
    if (isOver(bytes, 0)) {
      this.#segment = startsIn(this.#folder, "log").findLast((start) => start <= offset);
      bytes = await this.#bytesAt(offset, READ_BYTES);
    }
    const end = endOfFrame(bytes, 0);
    if (end > bytes.length) bytes = await this.#bytesAt(offset, end);
    if (isOver(bytes, 0) || end > bytes.length) throw damaged(this.#folder);
    return bytes;
  }

  /** There are none past the segment's end, and a segment that was read to it may be gone. */
  async #bytesAt(offset: number, most: number): Promise<Buffer> {
    if (this.#segment === undefined) return Buffer.alloc(0);
    const path = pathOf(this.#folder, this.#segment, "log");
    const room = Buffer.allocUnsafe(Math.min(most, this.#offsets.durable.value - offset));
    return await localFile(path, Infinity).read(room, offset - this.#segment).catch((error) =>
      localDisk.size(path) === undefined ? Buffer.alloc(0) : Promise.reject(error)
    );
  }

  /** The schema may have changed since the rows were taken, so they can still be rejected. */
  #batchOf(rows: readonly unknown[], next: Position): SourceBatch<T, Position> {
    const records: T[] = [], positions: number[] = [], rejected: Unreadable[] = [];
    rows.forEach((row, index) => {
      const position = next.count - rows.length + index + 1;
      try {
        records.push(this.#check(row));
        positions.push(position);
      } catch (error) {
        rejected.push({ position, reason: messageOf(error), raw: jsonOf(row) });
      }
    });
    return { records, positions, rejected, next };
  }
}

/** Whether the bytes end at an offset, or a segment's frames do. */
function isOver(bytes: Buffer, at: number): boolean {
  return [Infinity, at + HEADER_BYTES].includes(endOfFrame(bytes, at));
}
