/** A feature is a number of so many bits. */
export const FEATURE_BITS = 18;

/** The hash of a word in lower case. That of an emoji is its code point. */
export function hashOf(word: string): number {
  if (word.charCodeAt(0) >= 128) return word.codePointAt(0)!;
  let hash = 0;
  for (let at = 0; at < word.length; at++) hash = (Math.imul(hash, 31) + word.charCodeAt(at)) | 0;
  return hash;
}

export function pair(first: number, second: number): number {
  return (Math.imul(first, 0x2c1b3c6d) + Math.imul(second, 0x297a2d39) + 1) | 0;
}

/** The feature that a hash stands for. */
export function slotOf(hash: number): number {
  return Math.imul(hash ^ (hash >>> 15), 0x9e3779b1) >>> (32 - FEATURE_BITS);
}
