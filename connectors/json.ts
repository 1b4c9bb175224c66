/** JSON with every digit of a bigint, and with maps as objects, sets as lists and bytes in base64. */
export function toJson(value: unknown): string {
  return JSON.stringify(value, (_, part) => {
    if (typeof part === "bigint") {
      return (JSON as JSON & { rawJSON(text: string): unknown }).rawJSON(String(part));
    }
    if (part instanceof Uint8Array) return part.toBase64();
    return part instanceof Map ? Object.fromEntries(part) : part instanceof Set ? [...part] : part;
  }) ?? "null";
}
