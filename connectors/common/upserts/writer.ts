import type { SinkWriter, WriterContext } from "../../../runtime/contracts/sink.ts";
import { PENDING_BYTES, PENDING_ROWS, Waiter } from "./waiter.ts";

/** A checked record that waits to be written. */
export interface Upsert<R> {
  /** Text that stands for its key. */
  key: string;
  row: R;
  bytes: number;
}

/** A table that takes rows in bulk. */
export interface UpsertTarget<T, R> extends AsyncDisposable {
  upsertOf(record: T): Upsert<R>;
  /** Resolves when the rows are durable. It waits out the server's outages. */
  send(rows: R[]): Promise<unknown>;
  /** Is called before a checkpoint, if rows were sent since the last. */
  tidy?(): Promise<void>;
}

const BATCH_ROWS = 2000, BATCH_BYTES = 1 << 20;

/** Sends one request at a time, which keeps each key's rows in order. Meanwhile they gather and replace each other. */
export class BulkWriter<T, R> implements SinkWriter<T> {
  readonly #target: UpsertTarget<T, R>;
  readonly #waiter: Waiter;
  readonly #pending = new Map<string, Upsert<R>>();
  #bytes = 0;
  #sending = false;
  #hasSent = false;

  constructor(target: UpsertTarget<T, R>, { fail }: WriterContext<unknown>) {
    this.#target = target;
    this.#waiter = new Waiter(fail);
  }

  write(records: readonly T[]): Promise<void> {
    for (const record of records) {
      const upsert = this.#target.upsertOf(record);
      this.#bytes += upsert.bytes - (this.#pending.get(upsert.key)?.bytes ?? 0);
      this.#pending.set(upsert.key, upsert);
    }
    this.#send();
    return this.#waiter.until(() =>
      this.#pending.size <= PENDING_ROWS && this.#bytes <= PENDING_BYTES
    );
  }

  async prepare(): Promise<void> {
    await this.#waiter.until(() => this.#pending.size === 0 && !this.#sending);
    if (this.#hasSent) await this.#target.tidy?.();
    this.#hasSent = false;
  }

  async close(): Promise<void> {
    this.#waiter.close();
    await this.#target[Symbol.asyncDispose]();
  }

  #send(): void {
    if (this.#sending || this.#pending.size === 0 || this.#waiter.over) return;
    const batch: Upsert<R>[] = [];
    let bytes = 0;
    for (const upsert of this.#pending.values()) {
      this.#pending.delete(upsert.key);
      bytes += upsert.bytes;
      if (batch.push(upsert) === BATCH_ROWS || bytes > BATCH_BYTES) break;
    }
    this.#bytes -= bytes;
    this.#sending = this.#hasSent = true;
    // Workers that take locks in the same order seldom deadlock.
    batch.sort((a, b) => a.key < b.key ? -1 : 1);
    this.#target.send(batch.map(({ row }) => row)).then(() => {
      this.#sending = false;
      this.#send();
      this.#waiter.check();
    }, this.#waiter.fail);
  }
}
