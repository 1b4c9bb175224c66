import { DatabaseSync, type StatementSync } from "node:sqlite";
import type { Disk } from "../../runtime/checkpoint/disk.ts";
import { type Clock, sleep } from "../../runtime/time/clock.ts";
import type { ConnectorContext } from "../../runtime/contracts/connector.ts";
import type { WriterContext } from "../../runtime/contracts/sink.ts";
import { messageOf, WeirError } from "../../runtime/failures/errors.ts";

/** How long another program may hold the write lock before the attempt fails. */
const PATIENCE_MILLISECONDS = 30_000;

/** By SQLite's primary result code. None of them is cured by trying again. */
const PROBLEMS: Record<number, string> = {
  8: "it is read-only. Change its permissions or choose another path",
  11: "it is damaged. Delete it and pass --fresh",
  13: "the disk is full. Free some space and run the same command again",
  14:
    "it cannot be opened. Check that the path is a file in a folder that you can write to, and the limit on open files, ulimit -n",
  26: "it is not a SQLite database. Choose another path",
};
const BUSY = 5;
/**
 * A transaction touches a page of an index for each time that its rows have. With the usual cache
 * of 2 MB, those are written and read back again and again.
 */
const SETTINGS = [
  "page_size = 16384",
  "journal_mode = WAL",
  "synchronous = NORMAL",
  "cache_size = -16000",
];

function codeOf(error: unknown): number {
  return ((error as { errcode?: number } | null)?.errcode ?? 0) & 0xff;
}

/** One connection. SQLite has one writer at a time, and waiting for the turn blocks no thread. */
export class Database implements Disposable {
  readonly #path: string;
  readonly #clock: Clock;
  readonly #fence: ConnectorContext["fence"];
  readonly #connection: DatabaseSync;
  readonly #statements = new Map<string, StatementSync>();
  #configured = false;
  #users = 1;
  #sharedAs: string | undefined;

  static readonly #shared = new Map<string, Database>();

  /** A worker's sinks share one connection to a file, since each holds two files open. */
  static ofWorker(path: string, context: WriterContext<unknown>): Database {
    const key = JSON.stringify([path, context.attempt, context.worker]);
    const open = Database.#shared.get(key), database = open ?? new Database(path, context);
    if (open) open.#users++;
    Database.#shared.set(database.#sharedAs = key, database);
    return database;
  }

  constructor(path: string, { clock, fence }: Pick<ConnectorContext, "clock" | "fence">) {
    this.#fence = fence;
    this.#path = path;
    this.#clock = clock;
    try {
      this.#connection = new DatabaseSync(path);
    } catch (cause) {
      throw new WeirError(`Cannot write ${path}: ${PROBLEMS[14]}`, { cause });
    }
  }

  statement(sql: string): StatementSync {
    return this.#statements.getOrInsertComputed(sql, () => this.#connection.prepare(sql));
  }

  /** Runs statements. The connection's own `exec` leaves the result code out of its errors. */
  exec(...statements: string[]): void {
    for (const sql of statements) this.statement(sql).run();
  }

  /** Runs `work` in a transaction as soon as the lock is free, unless the signal aborts first. */
  async transact(work: () => void, signal?: AbortSignal): Promise<void> {
    const deadline = this.#clock.now() + PATIENCE_MILLISECONDS;
    while (!signal?.aborted) {
      try {
        if (this.#begin(deadline)) return this.#finish(work);
      } catch (error) {
        throw this.#worded(error);
      }
      await sleep(this.#clock, 1);
    }
  }

  /** Commits aren't synced one by one. Syncing the log makes them all durable. */
  sync(disk: Disk): Promise<void> {
    return disk.sync(`${Deno.realPathSync(this.#path)}-wal`);
  }

  [Symbol.dispose](): void {
    if (--this.#users > 0) return;
    Database.#shared.delete(this.#sharedAs!);
    this.#connection.close();
  }

  /** Returns false if another writer has the lock, and there is time to wait for it. */
  #begin(deadline: number): boolean {
    try {
      // With a write-ahead log, readers and the writer don't wait for each other.
      if (!this.#configured) this.exec(...SETTINGS.map((setting) => `PRAGMA ${setting}`));
      this.#configured = true;
      this.exec("BEGIN IMMEDIATE");
      return true;
    } catch (error) {
      if (codeOf(error) === BUSY && this.#clock.now() < deadline) return false;
      throw error;
    }
  }

  #finish(work: () => void): void {
    try {
      // With the lock held, no newer write can come in between.
      this.#fence?.check();
      work();
      this.exec("COMMIT");
    } finally {
      if (this.#connection.isTransaction) this.exec("ROLLBACK");
    }
  }

  #worded(cause: unknown): WeirError {
    if (cause instanceof WeirError) return cause;
    const lasting = PROBLEMS[codeOf(cause)];
    const passing = codeOf(cause) === BUSY
      ? "another program keeps it locked. End that program's transaction"
      : messageOf(cause);
    return new WeirError(`Cannot write ${this.#path}: ${lasting ?? passing}`, {
      cause,
      retry: !lasting,
    });
  }
}
