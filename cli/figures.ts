export function whole(value: number): string {
  return Math.round(value).toLocaleString("en-US");
}

export function byteCount(bytes: number): string {
  return bytes < 1e4
    ? `${whole(bytes)} B`
    : bytes < 1e7
    ? `${whole(bytes / 1e3)} kB`
    : `${whole(bytes / 1e6)} MB`;
}

/** A time to the second, or "none" for a watermark that hasn't moved. */
export function instant(time: number): string {
  const date = new Date(time);
  return Number.isNaN(date.getTime()) ? "none" : date.toISOString().replace(/\.\d+/, "");
}

/** Lines with the cells one above the other. */
export function columns(rows: string[][]): string[] {
  const widths = rows[0]!.map((_, i) => Math.max(...rows.map((row) => row[i]!.length)));
  return rows.map((row) => row.map((cell, i) => cell.padEnd(widths[i]!)).join("  ").trimEnd());
}
