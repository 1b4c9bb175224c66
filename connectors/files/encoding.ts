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

const BEYOND_ASCII = /[\x80-\xff]+/g;

/**
 * What other encodings come to in Windows-1252, and Western text hardly ever has. Each is tried on a
 * run of characters beyond ASCII, with the character before and the one after it.
 */
const IMPLAUSIBLE = [
  // Bytes that it leaves undefined.
  /[\x81\x8d\x8f\x90\x9d]/,
  // In other alphabets, whole words are beyond ASCII.
  /[^\0-\x7f\xa0“”‘’„«»–—…•€]{4}/,
  // In Chinese, Japanese and Korean, a punctuation mark takes two bytes.
  /[¡¢£¤¥¦§¨©][¢-ª¬®-º¼-¾×÷à-ÿ]|[¡-¨][¡¿](?![¡¿A-ZÀ-Ý])|¡[«»\xad]/,
  // Central European letters and those of DOS come out as signs within a word.
  /[A-Za-z][¡¢¤¥¦§¨¬¯±³¶¸¹¼¾¿ƒ†‡ˆ‰‹‚˜][A-Za-z]/,
  // Apple's quotes and accents come out as capitals.
  /[a-z][À-ÖØ-ÝŠŒŽŸ][a-z]/,
];

function isImplausible(latin1: string, { 0: run, index }: RegExpExecArray): boolean {
  const around = latin1.slice(Math.max(0, index - 1), index + Math.min(run.length, 20) + 1);
  const text = western.decode(Buffer.from(around, "latin1"));
  // A row of one sign is an ornament.
  return !/^(.)\1\1+$/.test(run) && IMPLAUSIBLE.some((pattern) => pattern.test(text));
}

const NAME_ENCODING =
  "Name its encoding with --encoding, such as windows-1250, windows-1251, gb18030 or shift_jis";

/** Gives nothing if the bytes don't tell. `given` is for what isn't Unicode. */
export function encodingOf(head: string, given: string | undefined): string | undefined {
  if (head.startsWith(UTF8_MARK)) return "utf-8";
  if (/^(\xff\xfe\0\0|\0\0\xfe\xff)/.test(head)) {
    throw new FormatError("it is in UTF-32. Save it as UTF-8");
  }
  if (/^(\xff\xfe|([^\0]\0){4})/.test(head)) return "utf-16le";
  if (/^(\xfe\xff|(\0[^\0]){4})/.test(head)) return "utf-16be";
  let unicode = 0, other = 0, implausible = 0;
  for (const found of head.matchAll(BEYOND_ASCII)) {
    const { 0: run, index } = found;
    // The last one may be cut short.
    if (index + run.length === head.length) break;
    if (isUtf8(Buffer.from(run, "latin1"))) unicode += Number(SURELY_UTF8.test(run));
    else [other, implausible] = [other + 1, implausible + Number(isImplausible(head, found))];
  }
  if (unicode > 0 && unicode >= other) return "utf-8";
  if (given !== undefined) return new TextDecoder(given).encoding;
  if (4 * implausible <= other) return other > 0 ? WESTERN : undefined;
  // One odd byte says little about the file, so each record decides for itself.
  if (implausible === 1) return undefined;
  throw new FormatError(`its text is neither Unicode nor Windows-1252. ${NAME_ENCODING}`);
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

  /** Why a record has no text. */
  get problem(): string {
    return this.#encoding === undefined
      ? `neither UTF-8 nor Windows-1252. ${NAME_ENCODING}`
      : "not valid UTF-8, as the rest of the file is";
  }

  /** Gives nothing if the bytes aren't in the file's encoding. */
  text(chunk: ByteChunk, start: number, end: number): string | undefined {
    const encoding = this.#encoding, text = chunk.text(start, end);
    if (text !== undefined && (encoding !== WESTERN || text.length === end - start)) return text;
    if (encoding !== undefined && encoding !== WESTERN) return text;
    const bytes = chunk.latin1.slice(start, end);
    if (SURELY_UTF8.test(bytes) && (text !== undefined || encoding === undefined)) return text;
    if (encoding === undefined) {
      if (bytes.matchAll(BEYOND_ASCII).some((run) => isImplausible(bytes, run))) return undefined;
      this.fellBack = true;
    }
    return western.decode(Buffer.from(bytes, "latin1"));
  }

  lenientText(chunk: ByteChunk, start: number, end: number): string {
    return this.text(chunk, start, end) ?? chunk.lenientText(start, end);
  }
}
