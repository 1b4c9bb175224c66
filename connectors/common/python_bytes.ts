import { Buffer, isUtf8 } from "node:buffer";

const ESCAPES: Record<string, string> = { n: "\n", r: "\r", t: "\t" };

/** Whether a text is how Python prints bytes, as `b'Caf\xc3\xa9'`. */
export function isPythonBytes(text: string): boolean {
  return text.length > 2 && /^b['"]/.test(text) && text.at(-1) === text[1] && !/[^ -~]/.test(text);
}

/** The text that Python's bytes spell. Any other text stays as it is. */
export function fromPythonBytes(text: string): string {
  if (!isPythonBytes(text)) return text;
  const bytes = Buffer.from(
    text.slice(2, -1).replace(
      /\\(x[\da-f]{2}|[nrt\\'"])/g,
      (_, code: string) =>
        code[0] === "x" ? String.fromCharCode(parseInt(code.slice(1), 16)) : ESCAPES[code] ?? code,
    ),
    "latin1",
  );
  return new TextDecoder(isUtf8(bytes) ? "utf-8" : "windows-1252").decode(bytes);
}
