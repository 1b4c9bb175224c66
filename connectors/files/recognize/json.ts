/**
 * Tells JSON Lines from a JSON document, and gathers the first values of either.
 *
 * @module
 */
import { messageOf } from "../../../runtime/failures/errors.ts";
import { endOfString, parseJson } from "../../common/json.ts";
import { ASSIGNMENT, DocumentFramer } from "../framing/document.ts";
import { LineFramer } from "../framing/lines.ts";
import type { DocumentLayout, LinesLayout } from "../layout.ts";
import { FormatError, MAX_RECORD_BYTES } from "../limits.ts";
import type { RecordFinder } from "./record_finder.ts";
import type { Sample } from "./sample.ts";

const SAMPLE_VALUES = 500;
const DECIDING_LINES = 20;
const REPAIRED_BYTES = [1 << 20, Infinity];
const OPENING = /\s*(\{\s*["'}]|\[\s*[[{\]"\d-]|[[{]\s*$)/y;

/** Which of the two a text is, if it is JSON at all. */
export function jsonFormat(sample: Sample): "lines" | "document" | undefined {
  const { latin1, start } = sample;
  ASSIGNMENT.lastIndex = OPENING.lastIndex = start.offset;
  if (ASSIGNMENT.test(latin1)) return "document";
  const opening = OPENING.exec(latin1)?.[1];
  if (opening?.startsWith("[")) return "document";
  const lines = textsOf(
    sample,
    new LineFramer(latin1, { newline: sample.newline }, start),
    DECIDING_LINES,
  );
  const objects = lines.map((line) => line.trimStart().startsWith("{") && parsed(line).length > 0);
  const whole = objects.filter(Boolean).length;
  // One record on each of several lines, in a wrapper, has a comma after all but the last.
  const most = whole > 0 && 2 * whole >= lines.length && !/^\s*[\]}]/.test(lines.at(-1)!);
  if (objects[0] || most) return "lines";
  return opening ? "document" : undefined;
}

/** Without a finder, each line is one record. Gives nothing if the sample is too short to tell. */
export function linesLayout(
  sample: Sample,
  finder: RecordFinder | undefined,
): LinesLayout | undefined {
  const { newline } = sample,
    layout = { format: "lines", newline, ...sample.startingAt() } as const;
  if (!finder) return layout;
  const texts = textsOf(sample, new LineFramer(sample.latin1, layout, sample.start), SAMPLE_VALUES);
  const shape = finder.shapeOf(
    texts.flatMap(parsed),
    sample.longest || texts.length === SAMPLE_VALUES,
  );
  return shape && { ...layout, ...shape };
}

/** Gives nothing if the sample is too short to tell. */
export function documentLayout(
  sample: Sample,
  finder: RecordFinder,
): DocumentLayout | LinesLayout | undefined {
  const layout = { format: "document", ...sample.startingAt(), line: 1 } as const;
  const framer = new DocumentFramer(sample.latin1, [], { ...sample.start, complete: false });
  const texts = textsOf(sample, framer, SAMPLE_VALUES), values = texts.flatMap(parsed);
  if (texts.length > 0 && values.length === 0) {
    try {
      parseJson(texts[0]!);
    } catch (error) {
      throw new FormatError(`it is ${messageOf(error)}. Save it again, with a JSON library`);
    }
  }
  if (values.length > 0 || !sample.longest) {
    const shape = finder.shapeOf(values, sample.longest || texts.length === SAMPLE_VALUES);
    return shape && { ...layout, ...shape };
  }
  // The first value is too long to parse whole, or is cut short. Its start shows the way.
  for (const length of REPAIRED_BYTES) {
    const text = sample.textAt({
      start: framer.next,
      end: Math.min(framer.next + length, sample.latin1.length),
    });
    const shape = finder.shapeOf(parsed(closed(text)), length === Infinity);
    if (!shape) continue;
    // One line of an object that holds no records is a record that is too long, in JSON Lines.
    const isLine = !shape.path?.length && !shape.columnar && framer.within.length === 0 &&
      sample.latin1.length >= MAX_RECORD_BYTES && !text.includes("\n");
    return isLine
      ? linesLayout(sample, undefined)
      : { ...layout, ...shape, streamed: !shape.columnar };
  }
  return undefined;
}

function textsOf(sample: Sample, framer: LineFramer | DocumentFramer, limit: number): string[] {
  const texts: string[] = [];
  while (texts.length < limit && framer.advance()) texts.push(sample.textAt(framer));
  return texts;
}

/** The value, or none. */
function parsed(text: string): unknown[] {
  try {
    return [parseJson(text)];
  } catch {
    return [];
  }
}

/** JSON that is cut off after the last list or object that ends in it, with its brackets closed. */
function closed(text: string): string {
  let open = "", whole = "", end = 0;
  for (let at = 0; at < text.length; at++) {
    const character = text[at];
    if (character === '"') at = endOfString(text, at);
    else if (character === "[" || character === "{") open = (character === "[" ? "]" : "}") + open;
    else if (character === "]" || character === "}") [whole, end] = [open = open.slice(1), at + 1];
  }
  return text.slice(0, end) + whole;
}
