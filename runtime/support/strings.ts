/** V8 copies a shorter slice. A longer one points into its whole string, and keeps that alive. */
const SHORTEST_VIEW = 13;

/** Keeps the compiler from dropping the read below, whose result nothing else needs. */
export const lastRead: Uint16Array = new Uint16Array(1);

/** A part of a text that doesn't keep the rest in memory. */
export function copyOf(text: string, start: number = 0, end: number = text.length): string {
  if (end - start < SHORTEST_VIEW) return text.slice(start, end);
  const copy = text[start] + text.slice(start + 1, end);
  // Reading from two joined strings makes V8 copy them into one, several times quicker than join.
  lastRead[0] = copy.charCodeAt(0);
  return copy;
}
