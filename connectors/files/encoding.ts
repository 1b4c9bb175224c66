/**
 * Tells a file's encoding from its first bytes, which are given as Latin-1.
 *
 * @module
 */
import { Buffer, isUtf8 } from "node:buffer";
import type { ByteChunk } from "../common/byte_chunk.ts";
import { FormatError } from "./limits.ts";

export const UTF8_MARK = "\xef\xbb\xbf";
const WESTERN = "windows-1252";
const western = new TextDecoder(WESTERN);

/** Western text can be valid UTF-8 by chance, as `NESTLÉ’S` is, but hardly ever with these. */
const SURELY_UTF8 =
  /[\xc2\xc3][\x80-\xbf]|[\xe2\xef][\x80-\xbf]{2}|\xf0\x9f[\x80-\xbf]{2}|(?:[\xc4-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}){2}/;

/** Gives nothing if the bytes don't tell. `given` is for what isn't Unicode. */
export function encodingOf(head: string, given: string | undefined): string | undefined {
  if (head.startsWith(UTF8_MARK)) return "utf-8";
  if (/^(\xff\xfe\0\0|\0\0\xfe\xff)/.test(head)) {
    throw new FormatError("it is in UTF-32. Save it as UTF-8");
  }
  if (/^(\xff\xfe|([^\0]\0){4})/.test(head)) return "utf-16le";
  if (/^(\xfe\xff|(\0[^\0]){4})/.test(head)) return "utf-16be";
  let unicode = 0, other = 0, long = 0;
  for (const { 0: run, index } of head.matchAll(/[\x80-\xff]+/g)) {
    // The last one may be cut short.
    if (index + run.length === head.length) break;
    if (isUtf8(Buffer.from(run, "latin1"))) unicode += Number(SURELY_UTF8.test(run));
    else [other, long] = [other + 1, long + Number(run.length > 3)];
  }
  if (unicode > 0 && unicode >= other) return "utf-8";
  if (given !== undefined) return new TextDecoder(given).encoding;
  // In other alphabets, whole words are beyond ASCII.
  if (long > 1 && 4 * long > other) {
    throw new FormatError(
      "its text is neither Unicode nor Windows-1252. Name its encoding with --encoding, " +
        "such as windows-1251, gbk or shift_jis",
    );
  }
  return other > 0 ? WESTERN : undefined;
}

/** Whether a file has to become UTF-8 before its records can be found. */
export function needsTranscoding(encoding: string | undefined): encoding is string {
  return encoding !== undefined && encoding !== "utf-8" && encoding !== WESTERN;
}

/** Decodes the records of one file. */
export class RecordDecoder {
  /** Whether a file that had shown no encoding has had a record in Windows-1252. */
  fellBack = false;
  readonly #encoding: string | undefined;

  constructor(encoding: string | undefined) {
    this.#encoding = encoding;
  }

  /** Gives nothing if the bytes aren't in the file's encoding. */
  text(chunk: ByteChunk, start: number, end: number): string | undefined {
    const encoding = this.#encoding, text = chunk.text(start, end);
    if (text !== undefined && (encoding !== WESTERN || text.length === end - start)) return text;
    if (encoding !== undefined && encoding !== WESTERN) return text;
    const bytes = chunk.latin1.slice(start, end);
    if (SURELY_UTF8.test(bytes) && (text !== undefined || encoding === undefined)) return text;
    this.fellBack = encoding === undefined;
    return western.decode(Buffer.from(bytes, "latin1"));
  }

  lenientText(chunk: ByteChunk, start: number, end: number): string {
    return this.text(chunk, start, end) ?? chunk.lenientText(start, end);
  }
}
