/**
 * Makes and drops a sink's table. The database notes which job made which table, so that starting
 * afresh never drops one that a user or another job made.
 *
 * @module
 */
import { WeirError } from "../../runtime/failures/errors.ts";
import { quote } from "../common/columns.ts";
import type { Database } from "./database.ts";
import type { TableSpec } from "./spec.ts";
import { createSql, upsertSql } from "./sql.ts";
import { dropUndoLog } from "./undo.ts";

const OWNERS = "_weir_tables";

export function exists(database: Database, table: string): boolean {
  const sql = "SELECT 1 FROM sqlite_schema WHERE type = 'table' AND name = ? COLLATE NOCASE";
  return database.statement(sql).get(table) !== undefined;
}

export function owns(database: Database, table: string, job: string): boolean {
  return exists(database, OWNERS) && exists(database, table) &&
    database.statement(`SELECT 1 FROM ${OWNERS} WHERE name = ? AND job = ?`).get(table, job) !==
      undefined;
}

export function checkUnused(database: Database, { path, table }: TableSpec, job: string): void {
  if (!owns(database, table, job)) return;
  if (!database.statement(`SELECT 1 FROM ${quote(table)} LIMIT 1`).get()) return;
  throw new WeirError(
    `Table ${table} in ${path} holds the output of an earlier run whose checkpoints are gone. ` +
      "Pass --fresh to discard it, or choose another path",
  );
}

export function create(
  database: Database,
  spec: TableSpec,
  { job, resuming }: { job: string; resuming: boolean },
): void {
  const { path, table } = spec;
  // It would take back rows that are no longer the ones that it logged.
  if (!resuming) dropUndoLog(database, spec);
  if (!exists(database, table)) {
    if (resuming) {
      throw new WeirError(
        `Cannot resume without losing rows: table ${table} is missing from ${path}. ` +
          "Restore the database, or pass --fresh",
      );
    }
    database.exec(
      `CREATE TABLE IF NOT EXISTS ${OWNERS} (name TEXT PRIMARY KEY, job TEXT NOT NULL)`,
    );
    database.statement(`REPLACE INTO ${OWNERS} VALUES (?, ?)`).run(table, job);
  }
  try {
    database.exec(...createSql(spec));
    database.statement(upsertSql(spec, 1));
  } catch (cause) {
    if ((cause as { errcode?: number }).errcode !== 1) throw cause;
    throw new WeirError(
      `Cannot write table ${table} in ${path}: it has other columns or another key ` +
        `(${(cause as Error).message}). Drop it, or choose another path`,
      { cause },
    );
  }
  for (const [name, select] of Object.entries(spec.views ?? {})) {
    database.exec(`CREATE VIEW IF NOT EXISTS ${quote(name)} AS ${select}`);
  }
}

export function discard(database: Database, { table }: TableSpec, job: string): void {
  if (!owns(database, table, job)) return;
  dropUndoLog(database, { table });
  database.exec(`DROP TABLE ${quote(table)}`);
  database.statement(`DELETE FROM ${OWNERS} WHERE name = ?`).run(table);
}
