import type { SinkWriter, WriterContext } from "../../runtime/contracts/sink.ts";
import { Database } from "./database.ts";
import { Linger } from "./linger.ts";
import type { Value } from "./rows.ts";
import type { TableSpec } from "./spec.ts";
import { Spool } from "./spool.ts";
import { expireSql, trimSql, upsertSql } from "./sql.ts";

/** A spool of this size is written without waiting for a checkpoint. */
const SPOOL_BYTES = 1 << 30;
const SPOOL_GROUPS = 100_000;
/** Calls into SQLite cost more than rows do. */
const VALUES_A_STATEMENT = 256;

/** Writes one worker's rows to a table. */
export class UpsertWriter implements SinkWriter<object> {
  readonly #spec: TableSpec;
  readonly #context: WriterContext<unknown>;
  readonly #database: Database;
  readonly #spool: Spool;
  readonly #linger = new Linger();
  readonly #closing = new AbortController();
  readonly #rowsAtOnce: number;
  readonly #sql: { one: string; many: string; trim?: string; expire?: string };
  /** The flush that is under way. A failed one stays, so that no checkpoint passes over its rows. */
  #flushing: Promise<void> | undefined;
  #cancelWait: (() => void) | undefined;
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
    this.#linger.add(records.length);
    this.#flushLater();
    if (this.#spool.fileBytes >= SPOOL_BYTES || this.#spool.groups >= SPOOL_GROUPS) {
      return this.#flush();
    }
    // Rows that came faster than they are written would keep a flush from ever ending.
    if (this.#linger.isFlooded) return this.#flushing;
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
    this.#cancelWait?.();
    await this.#flushing?.catch(() => {});
    this.#spool[Symbol.dispose]();
    this.#database[Symbol.dispose]();
  }

  #flushLater(): void {
    const { clock, fail } = this.#context;
    this.#cancelWait ??= clock.after(this.#linger.milliseconds, () => {
      this.#cancelWait = undefined;
      if (this.#linger.endWait() && !this.#flushing) this.#flush().catch(fail);
      else this.#flushLater();
    });
  }

  /** Writes all rows in the spool. */
  #flush(): Promise<void> {
    return this.#flushing ??= this.#writeAll().then(() => this.#flushing = undefined);
  }

  async #writeAll(): Promise<void> {
    const transactionRows = this.#linger.beginFlush();
    const { signal } = this.#closing, { clock } = this.#context;
    let groups = 0, spent = 0;
    while (!this.#spool.isEmpty && !signal.aborted) {
      // Rows are made ready before the lock is taken, while another worker may have it.
      const names: Value[] = [], rows: Value[][] = [];
      for (let taken; rows.length < transactionRows && (taken = this.#spool.take());) {
        names.push(taken.name);
        for (const row of taken.rows) rows.push(row);
      }
      await this.#database.transact(() => {
        const began = clock.now();
        this.#upsert(names, rows);
        spent += clock.now() - began;
      }, signal);
      groups += names.length;
      this.#context.alive();
      await new Promise<void>((resolve) => clock.soon(resolve));
    }
    this.#linger.endFlush(groups, spent);
  }

  #upsert(groups: readonly Value[], rows: readonly Value[][]): void {
    const sql = this.#sql, database = this.#database, width = this.#spec.columns.length;
    let at = 0;
    for (const [text, count] of [[sql.many, this.#rowsAtOnce], [sql.one, 1]] as const) {
      const statement = database.statement(text),
        values = new Array<Value>(count * width).fill(null);
      while (at + count <= rows.length) {
        for (let filled = 0; filled < values.length;) {
          for (const value of rows[at++]!) values[filled++] = value;
        }
        statement.run(...values);
      }
    }
    if (sql.trim) { for (const name of groups) database.statement(sql.trim).run(name); }
    if (sql.expire) database.statement(sql.expire).run();
    this.#unsynced = true;
  }
}
