import type { Buffer } from "node:buffer";
import { copyOf } from "../../runtime/support/strings.ts";
import type { ConnectorContext } from "../../runtime/contracts/connector.ts";
import { messageOf, WeirError } from "../../runtime/failures/errors.ts";
import type { ReadContext, SourceBatch, Unreadable } from "../../runtime/contracts/source.ts";
import { jsonOf } from "../common/json.ts";
import { SKIPPED } from "../common/schema.ts";
import { ByteChunk } from "../common/byte_chunk.ts";
import type { Framer, Place } from "./framing/framer.ts";
import { LONGER_THAN_ALLOWED } from "./limits.ts";
import type { Records } from "./records.ts";
import type { TextFile } from "./text_file.ts";

/** Where reading goes on. */
export interface Cursor extends Place {
  /** How many rows of the next record have been read, if it holds several. */
  skip?: number;
}

/** V8 keeps a longer string in a space that it seldom clears. */
const STRETCH_BYTES = 120 << 10;

/** The rows of the record that a framer is at, and how far they have been read. */
interface Opened {
  rows: unknown[];
  read: number;
  from: Place;
  /** The rows of the next record that an earlier run has read. */
  skip: number;
  /** The same rows again, since reading changes them. */
  untouched?: unknown[];
}

/** Reads the records of one text file in batches. */
export class Reader<T> {
  #saidEncoding = false;

  constructor(readonly name: string, readonly file: TextFile, readonly records: Records<T>) {}

  /** `bytes` end with a record. The offsets of cursors count from their start. */
  *batches(bytes: Buffer, cursor: Cursor, context: ReadContext): Generator<SourceBatch<T, Cursor>> {
    for (let size = STRETCH_BYTES; cursor.offset < bytes.length;) {
      const base = cursor.offset, chunk = new ByteChunk(bytes.subarray(base, base + size));
      const complete = base + size >= bytes.length;
      const framer = this.file.framer(chunk.latin1, { ...cursor, offset: 0, complete });
      const opened: Opened = { rows: [], read: 0, from: cursor, skip: cursor.skip ?? 0 };
      while (true) {
        const batch = this.#readSome(chunk, framer, opened, context.batchSize);
        const inRecord = opened.read < opened.rows.length;
        const { offset, line, within } = inRecord ? opened.from : placeAfter(framer);
        const next = {
          offset: base + offset,
          line,
          within,
          skip: inRecord ? opened.read : opened.skip,
        };
        if (next.offset === cursor.offset && !inRecord) break;
        this.sayAssumptions(context);
        yield { ...batch, next, size: next.offset - cursor.offset };
        cursor = next;
      }
      size = cursor.offset === base ? 4 * size : STRETCH_BYTES;
    }
  }

  /** Rejects a record that is too long, of which `start` are the first bytes. */
  oversized(start: Buffer, { line }: Place): Omit<SourceBatch<T, Cursor>, "next"> {
    const reason = `${LONGER_THAN_ALLOWED}. Only its start is kept here`;
    return {
      records: [],
      positions: [],
      rejected: [{ position: line, reason, raw: start.toString() }],
    };
  }

  sayAssumptions(context: ConnectorContext): void {
    this.records.sayAssumptions(context);
    if (this.#saidEncoding || !this.file.decoder.fellBack) return;
    this.#saidEncoding = true;
    context.warn(
      `${this.name} has records that aren't UTF-8. They are read as Windows-1252, unless --encoding names another`,
    );
  }

  #readSome(
    chunk: ByteChunk,
    framer: Framer,
    opened: Opened,
    limit: number,
  ): Omit<SourceBatch<T, Cursor>, "next"> {
    const records: T[] = [], positions: number[] = [], rejected: Unreadable[] = [];
    const { file, records: { recordOf } } = this;
    let { rows, read, skip } = opened;
    while (records.length + rejected.length < limit) {
      try {
        if (read === rows.length) {
          const { next: offset, nextLine: line, within } = framer;
          if (!framer.advance()) break;
          rows = NONE;
          read = 0;
          rows = file.rowsAt(chunk, framer);
          if (rows.length > 1) {
            Object.assign(opened, { from: { offset, line, within }, untouched: undefined });
          }
          read = skip;
          skip = 0;
          if (read === rows.length) continue;
        }
        const record = recordOf(rows[read++]);
        if (record === SKIPPED) continue;
        records.push(record);
        positions.push(framer.line);
      } catch (error) {
        if (error instanceof WeirError) throw error;
        const raw = rows.length > 1
          ? jsonOf((opened.untouched ??= file.rowsAt(chunk, framer))[read - 1])
          : copyOf(file.decoder.lenientText(chunk, framer.start, framer.end));
        rejected.push({ position: framer.line, reason: messageOf(error), raw });
      }
    }
    Object.assign(opened, { rows, read, skip });
    return { records, positions, rejected };
  }
}

const NONE: unknown[] = [];

function placeAfter({ next, nextLine, within }: Framer): Place {
  return { offset: next, line: nextLine, within };
}
