/**
 * Logs the changes that the end of a job's input makes to a table, so that they can be taken back
 * when more input comes. Triggers do the logging, and so also catch the rows that expire.
 *
 * @module
 */
import { quote } from "../common/columns.ts";
import type { Database } from "./database.ts";
import type { TableSpec } from "./spec.ts";

const CHANGES = { INSERT: "NEW", UPDATE: "OLD", DELETE: "OLD" } as const;
const EXISTED = "_weir_existed";

export function undoLogOf({ table }: Pick<TableSpec, "table">): string {
  return `_weir_undo_${table}`;
}

/** A log that is there already is kept. */
export function startLogging(database: Database, spec: TableSpec): void {
  const log = undoLogOf(spec), names = spec.columns.map(({ name }) => quote(name));
  database.exec(`CREATE TABLE IF NOT EXISTS ${quote(log)} (${EXISTED}, ${names})`);
  for (const [change, row] of Object.entries(CHANGES)) {
    const values = [Number(row === "OLD"), ...names.map((name) => `${row}.${name}`)];
    database.exec(
      `CREATE TRIGGER IF NOT EXISTS ${quote(`${log}_${change}`)} AFTER ${change} ON ${
        quote(spec.table)
      }
        BEGIN INSERT INTO ${quote(log)} VALUES (${values}); END`,
    );
  }
}

export function stopLogging(database: Database, spec: Pick<TableSpec, "table">): void {
  for (const change in CHANGES) {
    database.exec(`DROP TRIGGER IF EXISTS ${quote(`${undoLogOf(spec)}_${change}`)}`);
  }
}

export function dropUndoLog(database: Database, spec: Pick<TableSpec, "table">): void {
  stopLogging(database, spec);
  database.exec(`DROP TABLE IF EXISTS ${quote(undoLogOf(spec))}`);
}

/** Gives each key that the log has the row that it had before its first change, or none. */
export function undo(database: Database, spec: TableSpec): void {
  const [table, log] = [quote(spec.table), quote(undoLogOf(spec))];
  const key = spec.key.map(quote), names = spec.columns.map(({ name }) => quote(name));
  stopLogging(database, spec);
  database.exec(
    `DELETE FROM ${table} WHERE (${key}) IN (SELECT ${key} FROM ${log})`,
    `INSERT INTO ${table} (${names}) SELECT ${names} FROM ${log}
      WHERE ${EXISTED} AND _rowid_ IN (SELECT min(_rowid_) FROM ${log} GROUP BY ${key})`,
  );
  dropUndoLog(database, spec);
}
