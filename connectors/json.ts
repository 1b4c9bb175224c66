/** JSON with every digit of a bigint, and with maps as objects and sets as lists. */
export function toJson(value: unknown): string {
  return JSON.stringify(value, (_, part) => {
    if (typeof part === "bigint") {
      return (JSON as JSON & { rawJSON(text: string): unknown }).rawJSON(String(part));
    }
    return part instanceof Map ? Object.fromEntries(part) : part instanceof Set ? [...part] : part;
  }) ?? "null";
}
