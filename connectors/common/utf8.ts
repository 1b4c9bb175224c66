import { codeAt } from "../../runtime/support/strings.ts";

const encoder = new TextEncoder();
/** Up to this length, copying by hand beats a call to the encoder. */
const SHORT_TEXT = 48;

/** Writes text as UTF-8, and returns the number of bytes. There must be room for 3 a character. */
export function writeUtf8(text: string, bytes: Uint8Array, at: number): number {
  const { length } = text;
  let size = 0;
  if (length <= SHORT_TEXT) {
    for (let code; size < length && (code = codeAt(text, size)) < 0x80; size++) {
      bytes[at + size] = code;
    }
  }
  return size === length ? size : encoder.encodeInto(text, bytes.subarray(at)).written;
}
