import type { SinkWriter, WriterContext } from "../../runtime/contracts/sink.ts";
import { Database } from "./database.ts";
import type { Value } from "./rows.ts";
import type { TableSpec } from "./spec.ts";
import { Spool } from "./spool.ts";
import { expireSql, trimSql, upsertSql } from "./sql.ts";

/** Rows wait so that they share a transaction: this many times as long as the last one took. */
const LINGER = { factor: 15, least: 20, most: 400 };
/** More rows than this in one wait are a replay or a catch-up, which waits for a checkpoint. */
const FLOOD_ROWS = 3200;
/** A spool of this size is written without waiting for a checkpoint. */
const SPOOL_BYTES = 1 << 30;
const SPOOL_GROUPS = 100_000;
/** Enough to be worth a commit, and few enough that other workers soon get their turn. */
const TRANSACTION_ROWS = 4096;
/** Calls into SQLite cost more than rows do. */
const VALUES_A_STATEMENT = 256;

/** Writes one worker's rows to a table. */
export class UpsertWriter implements SinkWriter<object> {
  readonly #spec: TableSpec;
  readonly #context: WriterContext<unknown>;
  readonly #database: Database;
  readonly #spool: Spool;
  readonly #closing = new AbortController();
  readonly #rowsAtOnce: number;
  readonly #sql: { one: string; many: string; trim?: string; expire?: string };
  /** The flush that is under way. A failed one stays, so that no checkpoint passes over its rows. */
  #flushing: Promise<void> | undefined;
  #cancelLinger: (() => void) | undefined;
  #lingering = LINGER.most;
  #intake = 0;
  #unsynced = false;

  constructor(spec: TableSpec, context: WriterContext<unknown>) {
    this.#spec = spec;
    this.#context = context;
    this.#database = Database.ofWorker(spec.path, context);
    this.#spool = new Spool(spec);
    this.#rowsAtOnce = Math.ceil(VALUES_A_STATEMENT / spec.columns.length);
    this.#sql = {
      one: upsertSql(spec, 1),
      many: upsertSql(spec, this.#rowsAtOnce),
      trim: spec.keepLatest ? trimSql(spec) : undefined,
      expire: spec.expire && expireSql(spec),
    };
  }

  write(records: readonly object[]): void | Promise<void> {
    this.#spool.add(records);
    this.#intake += records.length;
    this.#linger();
    if (this.#spool.fileBytes >= SPOOL_BYTES || this.#spool.groups >= SPOOL_GROUPS) {
      return this.#flush();
    }
    // Rows that came faster than they are written would keep a flush from ever ending.
    if (this.#intake > FLOOD_ROWS) return this.#flushing;
  }

  async prepare(): Promise<void> {
    await this.#flushing;
    await this.#flush();
    if (!this.#unsynced) return;
    await this.#database.sync(this.#context.disk);
    this.#unsynced = false;
  }

  async close(): Promise<void> {
    this.#closing.abort();
    this.#cancelLinger?.();
    await this.#flushing?.catch(() => {});
    this.#spool[Symbol.dispose]();
    this.#database[Symbol.dispose]();
  }

  #linger(): void {
    const { clock, fail } = this.#context;
    this.#cancelLinger ??= clock.after(this.#lingering, () => {
      this.#cancelLinger = undefined;
      if (this.#intake > FLOOD_ROWS) this.#lingering = LINGER.most;
      if (this.#flushing || this.#intake > FLOOD_ROWS) this.#linger();
      else this.#flush().catch(fail);
      this.#intake = 0;
    });
  }

  /** Writes all rows in the spool. */
  #flush(): Promise<void> {
    return this.#flushing ??= this.#writeAll().then(() => this.#flushing = undefined);
  }

  async #writeAll(): Promise<void> {
    const { signal } = this.#closing, { clock } = this.#context;
    while (this.#spool.groups > 0 && !signal.aborted) {
      // Rows are made ready before the lock is taken, while another worker may have it.
      const names: Value[] = [], values: Value[] = [];
      while (
        this.#spool.groups > 0 && values.length < TRANSACTION_ROWS * this.#spec.columns.length
      ) {
        const { name, rows } = this.#spool.take();
        names.push(name);
        for (const row of rows) for (const value of row) values.push(value);
      }
      const began = clock.now();
      await this.#database.transact(() => this.#upsert(names, values), signal);
      const { factor, least, most } = LINGER;
      this.#lingering = Math.max(least, Math.min(most, factor * (clock.now() - began)));
      this.#context.alive();
      await new Promise<void>((resolve) => clock.soon(resolve));
    }
  }

  #upsert(groups: readonly Value[], values: readonly Value[]): void {
    const sql = this.#sql, database = this.#database;
    let at = 0;
    for (const [text, rows] of [[sql.many, this.#rowsAtOnce], [sql.one, 1]] as const) {
      const statement = database.statement(text), size = rows * this.#spec.columns.length;
      for (; at + size <= values.length; at += size) statement.run(...values.slice(at, at + size));
    }
    if (sql.trim) { for (const name of groups) database.statement(sql.trim).run(name); }
    if (sql.expire) database.statement(sql.expire).run();
    this.#unsynced = true;
  }
}
