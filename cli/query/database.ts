/**
 * Runs SQL in DuckDB, with a catalog's tables as views.
 *
 * @module
 */
import { tmpdir } from "node:os";
import { join } from "node:path";
import type * as DuckDB from "@duckdb/node-api";
import { WeirError } from "@weir/flow";
import { note } from "../terminal.ts";
import type { Catalog, Table } from "./catalog.ts";
import { explained, NO_EXTENSIONS } from "./errors.ts";
import type { Result } from "./formats.ts";
import { type Cell, cellReader } from "./values.ts";
import { type Column, identifier, nameOf, selectOf } from "./views.ts";

/** SQL that may reach a table without naming it. */
const ASKS_CATALOG =
  /\b(show|pragma|export|query|query_table|information_schema|(duckdb|pg|sqlite)_\w+)\b/i;

export class Database implements Disposable {
  readonly catalog: Catalog;
  readonly #duckdb: typeof DuckDB;
  readonly #instance: DuckDB.DuckDBInstance;
  readonly #connection: DuckDB.DuckDBConnection;

  private constructor(
    catalog: Catalog,
    duckdb: typeof DuckDB,
    instance: DuckDB.DuckDBInstance,
    connection: DuckDB.DuckDBConnection,
  ) {
    this.catalog = catalog;
    this.#duckdb = duckdb;
    this.#instance = instance;
    this.#connection = connection;
  }

  static async open(catalog: Catalog): Promise<Database> {
    const duckdb = await load();
    const instance = await duckdb.DuckDBInstance.create(":memory:", {
      autoinstall_known_extensions: "false",
      autoload_known_extensions: "false",
      // A large sort would otherwise spill into the current folder.
      temp_directory: join(tmpdir(), `weir-query-${crypto.randomUUID()}`),
    });
    const connection = await instance.connect();
    // The zone and the calendar both follow the machine's settings unless they are given.
    await connection.run(
      "SET TimeZone = 'UTC'; SET Calendar = 'gregorian'; SET parquet_metadata_cache = true",
    );
    duckdb.DuckDBTimestampTZValue.timezoneOffsetInMinutes = 0;
    return new Database(catalog, duckdb, instance, connection);
  }

  /** Makes a table's view. Gives its columns, or `undefined` if they are not known yet. */
  async addView(table: Table): Promise<Column[] | undefined> {
    if (table.midSwap) {
      note(
        `${
          nameOf(table)
        } is being replaced, and may lack rows. Let that job finish, or run it again`,
        { level: "warning" },
      );
    }
    const schema = `memory.${identifier(table.schema)}`;
    const view = `${schema}.${identifier(table.name)}`;
    try {
      const select = await selectOf(table, this.catalog, (sql) => this.#describe(sql));
      if (select === undefined) return undefined;
      await this.#connection.run(
        `CREATE SCHEMA IF NOT EXISTS ${schema}; CREATE VIEW ${view} AS ${select}`,
      );
      return await this.#describe(view);
    } catch (error) {
      throw new WeirError(`Cannot read ${nameOf(table)}: ${explained(error, []).message}`);
    }
  }

  /** Runs each statement, and gives the last one's rows as they come. */
  async answer(sql: string): Promise<Result> {
    const { tables } = this.catalog, text = sql.toLowerCase();
    const problems = new Map<Table, string>();
    // A view opens each of its files, so those that can't be meant are not made.
    const wanted = tables.filter(({ name }) =>
      ASKS_CATALOG.test(sql) || text.includes(identifier(name).slice(1, -1).toLowerCase())
    );
    for (const table of wanted) {
      try {
        if (await this.addView(table)) continue;
        problems.set(
          table,
          `${nameOf(table)} has no rows yet, and its columns are not known. ` +
            "Ask again when its job has published some",
        );
      } catch (error) {
        problems.set(table, (error as Error).message);
      }
    }
    try {
      return await this.#run(sql);
    } catch (error) {
      throw explained(error, tables, problems);
    }
  }

  async #run(sql: string): Promise<Result> {
    const { ResultReturnType, StatementType } = this.#duckdb;
    if (/^(?:[\s;]|--[^\n]*(?:\n|$)|\/\*(?:(?!\*\/)[^])*\*\/)*$/.test(sql)) {
      throw new WeirError("The SQL is empty. Give a query, or none at all to list the tables");
    }
    const statements = await this.#connection.extractStatements(sql);
    for (let i = 0;; i++) {
      const statement = await statements.prepare(i), type = statement.statementType;
      if (type === StatementType.LOAD || type === StatementType.UPDATE_EXTENSIONS) {
        throw new WeirError(NO_EXTENSIONS);
      }
      if (i < statements.count - 1) {
        await statement.run();
        continue;
      }
      const result = await (type === StatementType.SELECT ? statement.stream() : statement.run());
      if (type === StatementType.EXPLAIN) {
        // A plan is a drawing in one value, which a table would put on one line.
        const lines = (await result.getRows()).flatMap(([, plan]) =>
          String(plan).trimEnd().split("\n")
        );
        return { names: ["plan"], batches: [lines.map((line) => [line])] };
      }
      const names = result.returnType === ResultReturnType.NOTHING
        ? []
        : result.deduplicatedColumnNames();
      return { names, batches: this.#batches(result, statement) };
    }
  }

  async *#batches(
    result: DuckDB.DuckDBResult,
    statement: DuckDB.DuckDBPreparedStatement,
  ): AsyncGenerator<Cell[][]> {
    const cellOf = cellReader(this.#duckdb);
    for await (const chunk of result) yield chunk.convertRows(cellOf);
    if (result.returnType !== this.#duckdb.ResultReturnType.INVALID) return;
    // A stream that fails just ends, and keeps its message. Only a plain run throws that.
    const { message } = await statement.run().then(
      () => ({ message: "The query failed part of the way through. Run it again" }),
      (error) => explained(error, this.catalog.tables),
    );
    throw new WeirError(`The result is incomplete. ${message}`);
  }

  async #describe(sql: string): Promise<Column[]> {
    const rows = (await this.#connection.runAndReadAll(`DESCRIBE ${sql}`)).getRows();
    return rows.map(([name, type]) => [
      String(name),
      String(type).replace("TIMESTAMP WITH TIME ZONE", "TIMESTAMPTZ"),
    ]);
  }

  [Symbol.dispose](): void {
    this.#connection.closeSync();
    this.#instance.closeSync();
  }
}

/** DuckDB is native code, which no other command loads or needs leave for. */
async function load(): Promise<typeof DuckDB> {
  try {
    return await import("@duckdb/node-api");
  } catch (error) {
    if (Deno.permissions.querySync({ name: "ffi" }).state !== "granted") {
      throw new WeirError(
        "weir query runs DuckDB, which is native code. Give Deno --allow-ffi, or install weir with -A",
      );
    }
    const [reason] = (error as Error).message.split("\n");
    throw new WeirError(
      `Cannot load DuckDB: ${reason}. It needs Linux, macOS or Windows, on x64 or arm64`,
    );
  }
}
