import { note } from "../terminal.ts";
import type { Database } from "./database.ts";
import { type Format, formatted } from "./formats.ts";
import { escaped, widthOf } from "./text.ts";
import type { Cell } from "./values.ts";
import { nameOf } from "./views.ts";

/** The tables and their columns: for a person, or as a row for each column in CSV and JSON. */
export async function* listing(
  database: Database,
  format: Format | undefined,
  screen: number | undefined,
): AsyncGenerator<string> {
  const rows: Cell[][] = [], blocks: string[] = [];
  for (const table of database.catalog.tables) {
    const name = nameOf(table);
    const columns = await database.addView(table).catch((error) => {
      note(error.message, { level: "warning" });
      return undefined;
    });
    rows.push(...(columns ?? [[null, null]]).map((column) => [name, ...column]));
    const state = table.files.length === 0 ? " (no rows yet)" : columns ? "" : " (unreadable)";
    const parts = columns?.map((column) => escaped(column.join(" "))) ?? [];
    blocks.push(`${escaped(name)}${state}\n${wrapped(parts, Math.min(screen ?? 100, 100))}`);
  }
  if (format === "csv" || format === "json") {
    yield* formatted({ names: ["table", "column", "type"], batches: [rows] }, format, screen);
  } else yield blocks.join("\n");
}

function wrapped(parts: readonly string[], width: number): string {
  const lines: string[] = [];
  for (const part of parts) {
    const last = lines.at(-1);
    if (last === undefined || widthOf(`${last}, ${part},`) > width) lines.push(`  ${part}`);
    else lines[lines.length - 1] = `${last}, ${part}`;
  }
  return lines.length === 0 ? "" : `${lines.join(",\n")}\n`;
}
