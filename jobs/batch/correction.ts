import type { Columns, Publication, Row, Stream } from "@weir/flow";
import type { ParquetSinkOptions } from "@weir/flow/parquet";
import type { ServingTable } from "../common/serving_store.ts";
import { type Closing, Destination, type DestinationFlags } from "../sentiment/destination.ts";
import type { Table } from "../sentiment/options.ts";
import { BATCH_TABLES } from "../sentiment/tables.ts";
import { STREAM } from "./bronze.ts";

/**
 * Writes rows in the place of the stream's. A stream that goes on will write all that it has not
 * published yet, so then only the rows before its watermarks are replaced.
 */
export class Correction extends Destination {
  readonly #published: Publication | undefined;

  /** `published` is absent when the stream has finished. */
  constructor(out: string, flags: DestinationFlags, published: Publication | undefined) {
    super(out, flags);
    this.#published = published;
  }

  override toLake<C extends Columns>(
    table: Table,
    rows: Stream<NoInfer<Row<C>>>,
    options: ParquetSinkOptions<C>,
  ): void {
    if (!this.wants(table)) return;
    const end = this.#watermarkOf(table);
    const replace = { job: STREAM, checkpoint: this.#published?.checkpoint };
    super.toLake(table, rows.filter((_, time) => time < end), { ...options, replace });
  }

  override toServing<const C extends Columns>(
    beside: Table,
    rows: Stream<NoInfer<Row<C>>>,
    table: ServingTable<C>,
    closing?: Closing,
  ): void {
    if (this.serving === undefined || !this.wants(beside)) return;
    const name = `serving/${table.table}`, end = this.#watermarkOf(name), going = this.#published;
    const deletes = closing ? (key: Parameters<Closing>[0]) => closing(key) < end : false;
    rows
      // Writing a row again would renew its time to live.
      .filter((row, time) =>
        time < end && !(going && this.store.hasExpired(table, row, end - time))
      )
      .write(name, this.store.sink(table, { job: STREAM, deletes }));
  }

  /** Writes a table that only the batch job fills. */
  toOwn<T extends keyof typeof BATCH_TABLES>(
    table: T,
    rows: Stream<Row<typeof BATCH_TABLES[T]["columns"]>>,
  ): void {
    const options: ParquetSinkOptions<Columns> = {
      ...BATCH_TABLES[table],
      replace: { job: STREAM },
    };
    this.tables.push(table);
    rows.write(table, this.lake.sink(table, options) as never);
  }

  /** The same in the serving store. */
  toOwnServing<const C extends Columns>(
    table: ServingTable<C>,
    rows: Stream<NoInfer<Row<C>>>,
  ): void {
    if (this.serving === undefined) return;
    rows.write(`serving/${table.table}`, this.store.sink(table, { job: STREAM }));
  }

  #watermarkOf(sink: string): number {
    return this.#published ? this.#published.watermarks[sink] ?? -Infinity : Infinity;
  }
}
