import { ByteChunk } from "../../common/byte_chunk.ts";
import type { Content } from "../content.ts";
import { RecordDecoder, UTF8_MARK } from "../encoding.ts";
import type { Framer, Start } from "../framing/framer.ts";
import { endsWithObject } from "../framing/lines.ts";
import type { TextStart } from "../layout.ts";
import { MAX_RECORD_BYTES } from "../limits.ts";

export const SAMPLE_BYTES = 1 << 18;
const COMMENTS = /^(?:(?:#|\/\/)[^\n]*\n){0,100}/;

/** The start of a file's content. */
export class Sample {
  readonly chunk: ByteChunk;
  /** Where the text starts, past a byte-order mark. */
  readonly start: Start & TextStart;
  /** Whether no longer sample is to be had. */
  readonly longest: boolean;
  readonly #decoder: RecordDecoder;

  private constructor(chunk: ByteChunk, start: Start & TextStart, longest: boolean) {
    this.chunk = chunk;
    this.start = start;
    this.longest = longest;
    this.#decoder = new RecordDecoder(start.encoding);
  }

  /** Longer and longer samples, up to the longest record. */
  static async *of(
    content: Content,
    encoding: string | undefined,
    growing: boolean,
  ): AsyncGenerator<Sample> {
    for (let length = SAMPLE_BYTES, longest = false; !longest; length *= 4) {
      const chunk = new ByteChunk(await content.read(0, length)),
        atEnd = chunk.latin1.length < length;
      const offset = chunk.latin1.startsWith(UTF8_MARK) ? UTF8_MARK.length : 0;
      longest = atEnd || length >= MAX_RECORD_BYTES;
      const complete = atEnd && (!growing || endsWithObject(chunk.latin1));
      yield new Sample(chunk, { encoding, offset, line: 1, complete }, longest);
    }
  }

  /** The same sample, from below the comments at its top. */
  pastComments(): Sample {
    const { offset, line } = this.start,
      [comments] = COMMENTS.exec(this.latin1.slice(offset, SAMPLE_BYTES))!;
    const start = {
      ...this.start,
      offset: offset + comments.length,
      line: line + comments.split("\n").length - 1,
    };
    return new Sample(this.chunk, start, this.longest);
  }

  /** One character for each byte. */
  get latin1(): string {
    return this.chunk.latin1;
  }

  /** What a layout notes about records that start at a place. */
  startingAt({ offset, line }: TextStart = this.start): TextStart {
    return { encoding: this.start.encoding, offset, line };
  }

  textAt({ start, end }: Pick<Framer, "start" | "end">): string {
    return this.#decoder.lenientText(this.chunk, start, end);
  }

  /** The commoner one outside of quotes. */
  get newline(): "\n" | "\r" {
    let returns = 0, feeds = 0;
    for (const [found] of this.latin1.slice(0, SAMPLE_BYTES).matchAll(/"[^"]*"|\r*\n|\r+/g)) {
      if (found[0] === '"') continue;
      if (found.endsWith("\n")) feeds++;
      else returns++;
    }
    return returns > feeds ? "\r" : "\n";
  }
}
