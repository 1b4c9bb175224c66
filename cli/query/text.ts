/**
 * Measures and escapes data for a terminal. Unlike a log's lines, it keeps all that the data says.
 *
 * @module
 */
const OBEYED = /[\p{Cc}\u2028-\u202e\u2066-\u2069]/gu;
const SHORT: Record<string, string> = { "\n": "\\n", "\r": "\\r", "\t": "\\t" };
const ASCII = /^[ -~]*$/;
const WIDE =
  /\p{Emoji_Presentation}|\ufe0f|[\u1100-\u115f\u2e80-\ua4cf\uac00-\ud7a3\uf900-\ufaff\ufe30-\ufe6f\uff01-\uff60\uffe0-\uffe6\u{20000}-\u{3ffff}]/u;
const INVISIBLE = /^[\p{Mn}\p{Cf}]+$/u;
let segmenter: Intl.Segmenter | undefined;

/** Writes what a terminal would obey as JSON's escapes, so JSON keeps its meaning. */
export function escaped(text: string): string {
  return text.replace(
    OBEYED,
    (found) => SHORT[found] ?? `\\u${found.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
}

function* glyphsOf(text: string): Generator<[glyph: string, width: number]> {
  for (const { segment } of (segmenter ??= new Intl.Segmenter()).segment(text)) {
    yield [segment, INVISIBLE.test(segment) ? 0 : WIDE.test(segment) ? 2 : 1];
  }
}

/** How many of a terminal's columns a text takes. */
export function widthOf(text: string): number {
  return ASCII.test(text) ? text.length : glyphsOf(text).reduce((sum, [, each]) => sum + each, 0);
}

export function cut(text: string, width: number): string {
  if (widthOf(text) <= width) return text;
  let kept = "", left = width - 1;
  for (const [glyph, each] of glyphsOf(text)) {
    if ((left -= each) < 0) break;
    kept += glyph;
  }
  return `${kept}…`;
}
