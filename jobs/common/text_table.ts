/**
 * Tables for closing summaries.
 *
 * @module
 */
export function signed(value: number | null | undefined): string {
  return value === null || value === undefined ? "-" : `${value < 0 ? "" : "+"}${value.toFixed(2)}`;
}

export function whole(value: number | bigint): string {
  return value.toLocaleString("en-US");
}

/** The first column goes left and the others right. */
export function aligned(rows: string[][]): string[] {
  const widths = rows[0]!.map((_, i) => Math.max(...rows.map((row) => row[i]!.length)));
  return rows.map((row) =>
    row.map((cell, i) => i === 0 ? cell.padEnd(widths[i]!) : cell.padStart(widths[i]!)).join("   ")
  );
}
