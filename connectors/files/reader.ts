import { crc32 } from "node:zlib";
import { messageOf, WeirError } from "../../runtime/errors.ts";
import type { SourceBatch, Unreadable } from "../../runtime/source.ts";
import type { InputFile } from "../input_file.ts";
import { type Content, openContent, type Space } from "./content.ts";
import { Framer } from "./framing.ts";
import { type Layout, type LayoutOptions, readLayout } from "./layout.ts";
import { Stretch } from "../stretch.ts";

/** A run of whole records in a file's content, and how far it has been read. */
export interface Part {
  input: number;
  start: number;
  length: number;
  crc32: number;
  /** Where the next record starts, counted from `start`, and on which line of the file. */
  offset: number;
  line: number;
}

/** V8 keeps a longer string in a space that it seldom clears. */
const STRETCH_BYTES = 120 << 10;

/** Reads the records of one file. */
export class Reader<T> {
  readonly #check: (row: unknown) => T;

  private constructor(
    readonly name: string,
    readonly content: Content,
    readonly layout: Layout,
    check: (row: unknown) => T,
  ) {
    this.#check = check;
  }

  static async open<T>(
    file: InputFile,
    check: (row: unknown) => T,
    options: LayoutOptions,
  ): Promise<Reader<T>> {
    const { name } = file, content = await openContent(file);
    try {
      return new Reader(name, content, await readLayout(name, content, options), check);
    } catch (error) {
      content.close();
      throw error;
    }
  }

  /** The record that a framer is at. Throws the reason if it is to be rejected. */
  decode(stretch: Stretch, { start, end, misquoted }: Framer): T {
    if (misquoted) {
      throw new Error("a quoted cell is not closed, or has a quote that isn't doubled");
    }
    const text = stretch.text(start, end);
    if (text === undefined) throw new Error("not valid UTF-8. Save the file as UTF-8");
    return this.#check(this.layout.parse(text));
  }

  async *read(part: Part, batchSize: number, space: Space): AsyncGenerator<SourceBatch<T, Part>> {
    const bytes = await this.content.read(part.start, part.length, space);
    if (bytes.length !== part.length || crc32(bytes) !== part.crc32) {
      throw new WeirError(
        `Cannot read ${this.name}: it was altered during the run. Pass --fresh to start over`,
      );
    }
    for (let { offset, line } = part, size = STRETCH_BYTES; offset < part.length;) {
      const stretch = new Stretch(bytes.subarray(offset, offset + size));
      const complete = offset + size >= part.length;
      const framer = new Framer(stretch.latin1, this.layout, { offset: 0, line, complete });
      for (let from = 0;; from = framer.next) {
        const batch = this.#decodeSome(stretch, framer, batchSize);
        if (framer.next === from) break;
        const next = { ...part, offset: offset + framer.next, line: framer.nextLine };
        yield { ...batch, next, size: framer.next - from };
      }
      size = framer.next === 0 ? 4 * size : STRETCH_BYTES;
      offset += framer.next;
      line = framer.nextLine;
    }
  }

  #decodeSome(stretch: Stretch, framer: Framer, limit: number): Omit<SourceBatch<T, Part>, "next"> {
    const records: T[] = [], positions: number[] = [], rejected: Unreadable[] = [];
    while (records.length + rejected.length < limit && framer.advance()) {
      if (isBlank(stretch.latin1, framer)) continue;
      try {
        records.push(this.decode(stretch, framer));
        positions.push(framer.line);
      } catch (error) {
        if (error instanceof WeirError) throw error;
        const raw = stretch.lenientText(framer.start, framer.end);
        rejected.push({ position: framer.line, reason: messageOf(error), raw });
      }
    }
    return { records, positions, rejected };
  }
}

function isBlank(text: string, { start, end }: Framer): boolean {
  while (start < end && (text[start] === " " || text[start] === "\t" || text[start] === "\r")) {
    start++;
  }
  return start === end;
}
