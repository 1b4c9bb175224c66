/**
 * Reads a run's output with other programs than the ones that wrote it.
 *
 * @module
 */
import assert from "node:assert/strict";
import { DatabaseSync } from "node:sqlite";
import { DuckDBInstance, JSDuckDBValueConverter as toJs } from "@duckdb/node-api";
import { filesUnder } from "./scratch.ts";

export type Rows = Record<string, unknown>[];

const duckdb = await (await DuckDBInstance.create()).connect();

/** Makes a function that gives a time as ISO text. Tables have millions of times, but few distinct ones. */
export function isoWriter(): (time: Date) => string {
  const texts = new Map<number, string>();
  return (time) => texts.getOrInsertComputed(time.getTime(), () => time.toISOString());
}

/** Runs SQL in DuckDB. Timestamps come as ISO text, and integers as numbers where they fit. */
export async function query(sql: string): Promise<Rows> {
  const result = await duckdb.run(sql), names = result.deduplicatedColumnNames();
  const rows: Rows = [], iso = isoWriter();
  const blank = Object.fromEntries(names.map((name) => [name, null]));
  const plain = (value: unknown): unknown => {
    if (typeof value !== "bigint") return value instanceof Date ? iso(value) : value;
    return Number.isSafeInteger(Number(value)) ? Number(value) : value;
  };
  // Going by columns is quicker than DuckDB's own row objects, and a lake has millions of rows.
  for await (const chunk of result) {
    const first = rows.length;
    for (let left = chunk.rowCount; left > 0; left--) rows.push({ ...blank });
    names.forEach((name, column) =>
      chunk.visitColumnValues(column, (value, row, _, type) => {
        rows[first + row]![name] = plain(toJs(value, type, toJs));
      })
    );
  }
  return rows;
}

/** SQL for the Parquet files under a folder. */
export function tableAt(folder: string): string {
  return `read_parquet('${folder}/**/*.parquet', hive_partitioning = false)`;
}

export function parquetRows(folder: string, columns = "*"): Promise<Rows> {
  if (!filesUnder(folder).some((name) => name.endsWith(".parquet"))) return Promise.resolve([]);
  return query(`SELECT ${columns} FROM ${tableAt(folder)} ORDER BY ALL`);
}

export function sqliteRows(path: string, sql: string): Rows {
  using database = new DatabaseSync(path, { timeout: 10_000 });
  return database.prepare(sql).all().map((row) => ({ ...row }));
}

/** All rows of a run's lake, by table. */
export async function lakeOf(out: string): Promise<Record<string, Rows>> {
  const tables: Record<string, Rows> = {};
  for (
    const name of new Set(filesUnder(`${out}/lake`).map((file) => file.split("/", 2).join("/")))
  ) {
    tables[name] = await parquetRows(`${out}/lake/${name}`);
  }
  return tables;
}

/** All rows of a run's lake and serving database, by table. */
export async function outputOf(out: string): Promise<Record<string, Rows>> {
  const tables = await lakeOf(out);
  const database = `${out}/serving.db`;
  for (const { name } of sqliteRows(database, "SELECT name FROM _weir_tables ORDER BY 1")) {
    tables[`serving/${name}`] = sqliteRows(database, `SELECT * FROM "${name}"`);
  }
  return tables;
}

/** Equal but for the rounding of sums. */
export function assertSameRows(actual: Rows, expected: Rows, table = "the table"): void {
  assert.equal(actual.length, expected.length, `the number of rows in ${table}`);
  actual.forEach((row, i) => {
    for (const name in expected[i]) {
      const found = row[name], value = expected[i][name];
      if (found === value) continue;
      const fraction = typeof value === "number" && typeof found === "number";
      if (fraction && Math.abs(found - value) < 1e-9) continue;
      assert.deepEqual(found, value, `${name} in ${table}: ${JSON.stringify([row, expected[i]])}`);
    }
  });
}

export function assertSameOutput(
  actual: Record<string, Rows>,
  expected: Record<string, Rows>,
): void {
  assert.deepEqual(Object.keys(actual), Object.keys(expected));
  for (const name in expected) assertSameRows(actual[name]!, expected[name]!, name);
}
