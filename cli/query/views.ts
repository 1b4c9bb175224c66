/**
 * Writes the SQL that makes a folder of files a view.
 *
 * @module
 */
import { sep } from "node:path";
import type { Catalog, Table } from "./catalog.ts";
import { columnsFor } from "./declared.ts";

export type Column = [name: string, sqlType: string];

const PERIOD_FOLDERS = /^year(, month(, day(, hour)?)?)?$/;
const FILE = "_weir_file";

export function identifier(name: string): string {
  return `"${name.replaceAll('"', '""')}"`;
}

function literal(text: string): string {
  return `'${text.replaceAll("'", "''")}'`;
}

/** A table's name as one would type it. */
export function nameOf({ schema, name }: Table): string {
  return (schema === "main" ? [name] : [schema, name])
    .map((part) => /^[a-z_]\w*$/i.test(part) ? part : identifier(part)).join(".");
}

/** The query behind a table's view. `undefined` if it has no files and its columns are not known. */
export async function selectOf(
  table: Table,
  catalog: Catalog,
  describe: (select: string) => Promise<Column[]>,
): Promise<string | undefined> {
  if (table.files.length === 0) {
    const nulls = columnsFor(table.steps, await catalog.declared())
      ?.map(([name, type]) => `NULL::${type} AS ${identifier(name)}`);
    return nulls && `SELECT ${nulls.join(", ")} WHERE false`;
  }
  // DuckDB's own reading of partitions would guess their types, take in the folders above the
  // table, and put a folder's value in the place of a stored column of the same name.
  const read = `read_parquet([${table.files.map(patternOf).join(", ")}], ` +
    "hive_partitioning = false, union_by_name = true";
  const plain = `SELECT * FROM ${read})`, keys = partitionKeys(table);
  if (keys.length === 0) return plain;
  const stored = await describe(plain), by = keys.join(", ");
  // Folders of periods only repeat a timestamp, and `GROUP BY month` would take them for its alias.
  const repeatTime = PERIOD_FOLDERS.test(by) &&
    stored.some(([, type]) => type.startsWith("TIMESTAMP")) &&
    (table.inLake || !(await catalog.declared()).some((each) => each.by === by));
  const added = keys.filter((key) =>
    !repeatTime && !stored.some(([name]) => name.toLowerCase() === key.toLowerCase())
  );
  if (added.length === 0) return plain;
  const values = added.map((key) => `${valueOf(key, table)} AS ${identifier(key)}`);
  return `SELECT * EXCLUDE (${FILE}), ${values.join(", ")} FROM ${read}, filename = '${FILE}')`;
}

/** DuckDB takes every path for a glob. One with a backslash in a name matches only as it stands. */
function patternOf(path: string): string {
  return literal(sep === "/" && path.includes("\\") ? path : path.replace(/[[*?]/g, "[$&]"));
}

function partitionKeys({ path, files }: Table): string[] {
  const folders = files.flatMap((file) => file.slice(path.length + 1).split(sep).slice(0, -1));
  return [...new Set(folders.map((folder) => folder.slice(0, folder.indexOf("="))))];
}

function valueOf(key: string, { path }: Table): string {
  const within = `substr(${FILE}, ${[...path].length + 1})`, opening = literal(`${sep}${key}=`);
  const text = `split_part(string_split(${within}, ${opening})[2], ${literal(sep)}, 1)`;
  return `CASE WHEN contains(${within}, ${opening})
    THEN url_decode(nullif(${text}, '__HIVE_DEFAULT_PARTITION__')) END`;
}
