const { charCodeAt } = String.prototype;

/**
 * For hot loops. V8 stores strings in many ways, and once `text.charCodeAt` has met more than four,
 * it looks the method up for each character, which is several times slower.
 */
export function codeAt(text: string, index: number): number {
  return charCodeAt.call(text, index);
}
