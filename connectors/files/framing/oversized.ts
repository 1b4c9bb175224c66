/**
 * Finds the end of a record that is too long to hold in memory, so that reading can go on after it.
 *
 * @module
 */
import { MAX_DEPTH } from "../../common/json.ts";
import { type Content, ReadBuffer } from "../content.ts";

const BLOCK_BYTES = 1 << 20;

/** The offset after a record, `unended` if the content ends first, or `damaged`. */
export type End = number | "unended" | "damaged";

async function* blocksFrom(content: Content, offset: number): AsyncGenerator<[Uint8Array, number]> {
  const buffer = new ReadBuffer();
  for (let block; (block = await content.read(offset, BLOCK_BYTES, buffer)).length > 0;) {
    yield [block, offset];
    offset += block.length;
  }
}

/** In a file that no longer grows, the last line needs no line end. */
export async function endOfLine(
  content: Content,
  from: number,
  { newline, growing }: { newline: string; growing: boolean },
): Promise<End> {
  let end = from;
  for await (const [block, offset] of blocksFrom(content, from)) {
    const at = block.indexOf(newline.charCodeAt(0));
    if (at >= 0) return offset + at + 1;
    end = offset + block.length;
  }
  return growing ? "unended" : end;
}

const [QUOTE, BACKSLASH, COMMA, LINE_FEED] = [34, 92, 44, 10];
/** By opening bracket. */
const CLOSERS: Record<number, number> = { 91: 93, 123: 125 };

/** The end of a value in a JSON document, or of a member with its key. */
export async function endOfValue(content: Content, from: number): Promise<End> {
  const closers: number[] = [];
  let inString = false, escaped = false;
  for await (const [block, offset] of blocksFrom(content, from)) {
    for (let at = 0; at < block.length; at++) {
      const byte = block[at]!;
      if (escaped) escaped = false;
      else if (byte === QUOTE) inString = !inString;
      else if (inString) {
        if (byte === LINE_FEED) return "damaged";
        escaped = byte === BACKSLASH;
      } else if (byte === 91 || byte === 123) {
        if (closers.push(CLOSERS[byte]!) > MAX_DEPTH) return "damaged";
      } else if (byte === 93 || byte === 125 || (byte === COMMA && closers.length === 0)) {
        if (closers.length === 0) return offset + at;
        if (closers.pop() !== byte) return "damaged";
        if (closers.length === 0) return offset + at + 1;
      }
    }
  }
  return "unended";
}
