import { WeirError } from "@weir/flow";
import type { Table } from "./catalog.ts";
import { nameOf } from "./views.ts";

export const NO_EXTENSIONS =
  "weir query loads no DuckDB extensions. It reads local Parquet, CSV and JSON files";

/** DuckDB's error on one line, with a fix that holds here. `problems` says why a view is absent. */
export function explained(
  error: unknown,
  tables: readonly Table[],
  problems: ReadonlyMap<Table, string> = new Map(),
): WeirError {
  if (error instanceof WeirError) return error;
  const full = (error as Error).message.replace(/^Failed to [a-z ]+: /, "");
  // The excerpt of the SQL that follows needs lines of its own to point at anything.
  const [text = "", line] = full.split(/\n+LINE (\d+): /);
  const first = text.split("\n")[0]!.replace(/[.!]$/, "");

  const missing = /^Catalog Error: Table with name "?(.*?)"? does not exist/.exec(text)?.[1];
  if (missing !== undefined) {
    const isMeant = ({ schema, name }: Table): boolean =>
      [name, `${schema}.${name}`].some((each) => each.toLowerCase() === missing.toLowerCase());
    return new WeirError(
      problems.entries().find(([table]) => isMeant(table))?.[1] ??
        `There is no table ${missing}. The tables are ${tables.map(nameOf).join(", ")}`,
    );
  }
  if (/\bINSTALL \w+;/.test(text)) return new WeirError(`${first}. ${NO_EXTENSIONS}`);
  const vanished = /No files found|No such file/.test(text) &&
    (tables.length === 0 || tables.some(({ path }) => text.includes(path)));
  if (vanished) return new WeirError(`${first}. If a job is replacing the table, ask again`);
  const place = line === undefined || line === "1" ? "" : ` (line ${line})`;
  return new WeirError(text.trim().replace(/\s*\n\s*/g, " ") + place);
}
