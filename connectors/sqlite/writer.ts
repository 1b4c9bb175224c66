import type { SinkWriter, WriterContext } from "../../runtime/sink.ts";
import { Backlog, type Value, valueOf } from "./backlog.ts";
import { Database } from "./database.ts";
import type { TableSpec } from "./spec.ts";
import { expireSql, trimSql, upsertSql } from "./sql.ts";

/** How long rows may wait, so that they share a transaction and overwrite each other in memory. */
const LINGER_MILLISECONDS = 250;
/** Writing starts at half of this. At all of it, the sink holds its input back. */
const MAX_BACKLOG_ROWS = Number(Deno.env.get("MB") ?? 65_536);
/** A transaction ends after this long, to let other workers write and this one work. */
const TRANSACTION_MILLISECONDS = 20;
/** Calls into SQLite cost more than rows do. It takes up to 32,766 values in one. */
const VALUES_A_STATEMENT = 256;

type Fields = Record<string, unknown>;

/** One worker's connection to a table. It writes in the background, whenever the lock is free. */
export class UpsertWriter implements SinkWriter<Fields> {
  readonly #spec: TableSpec;
  readonly #context: WriterContext<unknown>;
  readonly #database: Database;
  readonly #backlog: Backlog;
  readonly #closing = new AbortController();
  readonly #rowsAtOnce: number;
  readonly #sql: { one: string; many: string; trim?: string; expire?: string };
  #transaction: Promise<void> | undefined;
  #cancelLinger: (() => void) | undefined;
  /** How many of the waiting rows have lingered long enough. */
  #due = 0;
  #unsynced = false;

  constructor(spec: TableSpec, context: WriterContext<unknown>) {
    this.#spec = spec;
    this.#context = context;
    this.#database = new Database(spec.path, context.clock);
    this.#backlog = new Backlog(spec);
    this.#rowsAtOnce = Math.ceil(VALUES_A_STATEMENT / spec.columns.length);
    this.#sql = {
      one: upsertSql(spec, 1),
      many: upsertSql(spec, this.#rowsAtOnce),
      trim: spec.keepLatest ? trimSql(spec) : undefined,
      expire: spec.expire && expireSql(spec),
    };
  }

  write(records: readonly Fields[]): void | Promise<void> {
    this.#backlog.add(records);
    if (this.#backlog.size >= MAX_BACKLOG_ROWS) return this.#writeDownTo(MAX_BACKLOG_ROWS - 1);
    this.#plan();
  }

  async prepare(): Promise<void> {
    await this.#writeDownTo(0);
    if (!this.#unsynced) return;
    // Commits aren't synced one by one. Syncing the log makes them all durable.
    await this.#context.disk.sync(`${Deno.realPathSync(this.#spec.path)}-wal`);
    this.#unsynced = false;
  }

  async close(): Promise<void> {
    this.#closing.abort();
    this.#cancelLinger?.();
    await this.#transaction?.catch(() => {});
    this.#database[Symbol.dispose]();
  }

  async #writeDownTo(rows: number): Promise<void> {
    while (this.#backlog.size > rows && !this.#closing.signal.aborted) await this.#writeSome();
    // A failed transaction stays here, so that no checkpoint passes over its rows.
    await this.#transaction;
  }

  /** Starts a transaction if one is due, or else waits until it is. */
  #plan(): void {
    const { clock, fail } = this.#context;
    if (this.#transaction || this.#backlog.size === 0 || this.#closing.signal.aborted) return;
    if (this.#due > 0 || this.#backlog.size > MAX_BACKLOG_ROWS / 2) {
      this.#writeSome().catch(fail);
      return;
    }
    this.#cancelLinger ??= clock.after(LINGER_MILLISECONDS, () => {
      this.#cancelLinger = undefined;
      this.#due = this.#backlog.size;
      this.#plan();
    });
  }

  #writeSome(): Promise<void> {
    return this.#transaction ??= this.#database
      .transact(() => this.#upsert(), this.#closing.signal)
      .then(() => new Promise<void>((resolve) => this.#context.clock.soon(resolve)))
      .then(() => {
        this.#transaction = undefined;
        this.#plan();
      });
  }

  #upsert(): void {
    const { columns, table } = this.#spec;
    const { clock } = this.#context;
    const sql = this.#sql, database = this.#database;
    const deadline = clock.now() + TRANSACTION_MILLISECONDS;
    const many = database.statement(sql.many);
    const groups: Value[] = [];
    const values: Value[] = [];
    const before = this.#backlog.size;
    while (this.#backlog.size > 0 && (groups.length === 0 || clock.now() < deadline)) {
      const { name, records } = this.#backlog.take();
      groups.push(name);
      for (const record of records) {
        for (const column of columns) values.push(valueOf(record, column, table));
        if (values.length === this.#rowsAtOnce * columns.length) many.run(...values.splice(0));
      }
    }
    while (values.length > 0) database.statement(sql.one).run(...values.splice(0, columns.length));
    if (sql.trim) { for (const name of groups) database.statement(sql.trim).run(name); }
    if (sql.expire) database.statement(sql.expire).run();
    this.#due = this.#backlog.size === 0 ? 0 : this.#due - (before - this.#backlog.size);
    this.#unsynced = true;
  }
}
