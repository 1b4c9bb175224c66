import { deserialize } from "node:v8";
import { messageOf } from "../../runtime/failures/errors.ts";
import { parseJson } from "../common/json.ts";
import type { Entry } from "./frames.ts";

const UTF8 = new TextDecoder("utf-8", { fatal: true });

/** An entry's rows, before their schema. Text is one JSON value, a list of them, or JSON Lines. */
export function rowsOf({ encoding, body }: Pick<Entry, "encoding" | "body">): unknown[] {
  if (encoding === "values") return deserialize(body);
  const text = UTF8.decode(body);
  try {
    const value = parseJson(text);
    return Array.isArray(value) ? value : [value];
  } catch (error) {
    if (!text.trim().includes("\n")) throw error;
  }
  return text.split("\n").flatMap((line, index) => {
    try {
      return line.trim() ? [parseJson(line)] : [];
    } catch (error) {
      throw new SyntaxError(`line ${index + 1}: ${messageOf(error)}`);
    }
  });
}
