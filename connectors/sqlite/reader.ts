import { statSync } from "node:fs";
import { DatabaseSync, type StatementSync } from "node:sqlite";
import { messageOf, WeirError } from "../../runtime/failures/errors.ts";
import { type Columns, quote } from "../common/columns.ts";
import {
  clausesOf,
  type StoredRow,
  type TableDefinition,
  type TableQuery,
  type TableReader,
} from "../common/table_reader.ts";

/** With a write-ahead log, a reader waits only while the database is made or recovered. */
const PATIENCE_MILLISECONDS = 2000;
const decoder = new TextDecoder("utf-8", { ignoreBOM: true });

/** Reads a database that may be missing, being written, or replaced meanwhile. */
export class SqliteReader implements TableReader {
  readonly #path: string;
  readonly #statements = new Map<string, StatementSync>();
  #open: { connection: DatabaseSync; file: string } | undefined;

  constructor(path: string) {
    this.#path = path;
  }

  select<C extends Columns>(table: TableDefinition<C>, query: TableQuery): Promise<StoredRow<C>[]> {
    const columns = Object.entries(table.columns);
    // Read as text, a value would end at its first NUL. Read as an integer, a large one would throw.
    const list = columns.map(([name, type]) => {
      const column = quote(name);
      return type.startsWith("string")
        ? `iif(instr(${column}, char(0)), CAST(${column} AS BLOB), ${column})`
        : `CAST(${column} AS REAL)`;
    });
    return Promise.try(() => {
      const { text, values } = clausesOf(table, query);
      return this.#all(`SELECT ${list} FROM ${quote(table.table)} ${text}`, values).map((cells) => {
        const row: Record<string, unknown> = {};
        columns.forEach(([name, type], index) => row[name] = valueOf(cells[index], type));
        return row as StoredRow<C>;
      });
    });
  }

  version(): string {
    const version = this.#all("PRAGMA data_version", []);
    return `${this.#open?.file} ${version}`;
  }

  [Symbol.asyncDispose](): Promise<void> {
    return Promise.resolve(this.#close());
  }

  #all(sql: string, values: (string | number)[]): unknown[][] {
    try {
      const connection = this.#connection();
      if (!connection) return [];
      const statement = this.#statements.getOrInsertComputed(sql, () => connection.prepare(sql));
      // Deno's own types lack this method, and a user's project may have no others.
      (statement as unknown as { setReturnArrays(on: boolean): void }).setReturnArrays(true);
      return statement.all(...values) as unknown as unknown[][];
    } catch (cause) {
      if (/no such table/.test(messageOf(cause))) return [];
      this.#close();
      throw new WeirError(
        `Cannot read ${this.#path}: ${messageOf(cause)}. Check that it is a job's SQLite database`,
        { cause },
      );
    }
  }

  #connection(): DatabaseSync | undefined {
    const found = statSync(this.#path, { throwIfNoEntry: false });
    const file = found && `${found.dev}:${found.ino}`;
    if (file !== this.#open?.file) this.#close();
    if (file === undefined || this.#open) return this.#open?.connection;
    // The last connection to close folds the log into the file, unless it was opened read-only.
    const connection = new DatabaseSync(this.#path, { timeout: PATIENCE_MILLISECONDS });
    this.#open = { connection, file };
    connection.exec("PRAGMA query_only = true");
    return connection;
  }

  #close(): void {
    this.#statements.clear();
    this.#open?.connection.close();
    this.#open = undefined;
  }
}

export function valueOf(stored: unknown, type: string): unknown {
  const value = stored instanceof Uint8Array ? decoder.decode(stored) : stored;
  if (value === null) return null;
  if (type.startsWith("string[]")) return JSON.parse(value as string);
  return type.startsWith("boolean") ? value !== 0 : value;
}
