const { charCodeAt } = String.prototype;

/**
 * For hot loops. V8 stores strings in many ways, and once `text.charCodeAt` has met more than four,
 * it looks the method up for each character, which is several times slower.
 */
export function codeAt(text: string, index: number): number {
  return charCodeAt.call(text, index);
}

/** V8 copies a shorter slice. A longer one points into its whole string, and keeps that alive. */
const SHORTEST_VIEW = 13;

/** Keeps the compiler from dropping the read below, whose result nothing else needs. */
export const lastRead: Uint16Array = new Uint16Array(1);

/** A part of a text that doesn't keep the rest in memory. */
export function copyOf(text: string, start: number = 0, end: number = text.length): string {
  if (end - start < SHORTEST_VIEW) return text.slice(start, end);
  const copy = text[start] + text.slice(start + 1, end);
  // Reading from two joined strings makes V8 copy them into one, several times quicker than join.
  lastRead[0] = codeAt(copy, 0);
  return copy;
}

const KNOWN_BITS = 14;
/** Short texts by their hash. Each pushes out the one before it in its place. */
const known = new Array<string>(1 << KNOWN_BITS).fill("");
/** Whether the one in each place has been asked for again. */
const repeated = new Uint8Array(1 << KNOWN_BITS);

/** A column gets so many tries, and a few more for each text that was known. */
const FIRST_TRIES = 32, TRIES_A_FIND = 3;

/**
 * Cuts one column's texts out of a longer one. A short text that keeps coming back is always the
 * same string. Those are mostly keys, which a map then finds without reading their characters.
 */
export class TextCutter {
  readonly #text: string;
  /** It gives up on a column such as ids, whose texts don't come back. */
  #tries = FIRST_TRIES;

  constructor(text: string) {
    this.#text = text;
  }

  cut(start: number, end: number): string {
    const text = this.#text;
    if (end - start >= SHORTEST_VIEW || this.#tries === 0) return copyOf(text, start, end);
    let hash = 0;
    for (let at = start; at < end; at++) hash = Math.imul(hash + codeAt(text, at), 0x9e3779b1);
    const place = hash >>> (32 - KNOWN_BITS), candidate = known[place]!;
    if (!isAt(candidate, text, start, end)) {
      this.#tries--;
      repeated[place] = 0;
      return known[place] = text.slice(start, end);
    }
    this.#tries += TRIES_A_FIND;
    if (repeated[place] === 1) return candidate;
    repeated[place] = 1;
    // V8 keeps one copy of each property name, and tells two such apart by their address.
    return known[place] = Object.keys({ [candidate]: true })[0]!;
  }
}

function isAt(part: string, text: string, start: number, end: number): boolean {
  if (part.length !== end - start) return false;
  for (let at = start; at < end; at++) {
    if (codeAt(part, at - start) !== codeAt(text, at)) return false;
  }
  return true;
}
