import { join } from "node:path";
import type { Columns, Row, Stream } from "@weir/flow";
import type { ParquetSinkOptions } from "@weir/flow/parquet";
import { Lake } from "../common/lake.ts";
import { type ServingStore, servingStore, type ServingTable } from "../common/serving_store.ts";
import type { Options, Table } from "./options.ts";
import { SECTORS } from "./rule_tables.ts";
import { BATCH_SERVING, KEYSPACE, SERVING } from "./serving.ts";
import { BATCH_TABLES } from "./tables.ts";
import { withVolumeType } from "./volumes.ts";

export type DestinationFlags = Pick<
  Options,
  "lake" | "lakeFormat" | "serving" | "tables" | "retain" | "fractionalVolumes"
>;

/** For a table whose rows a recount may drop: the event time at which a key's row is final. */
export type Closing = (key: Readonly<Record<string, unknown>>) => number;

/** The lake and the serving store, and which of their tables a run fills. */
export class Destination {
  readonly lake: Lake;
  /** What the serving store is. Absent when serving is off. */
  readonly serving: string | undefined;
  /** The lake tables that this run fills. */
  readonly tables: string[] = [];
  protected readonly store: ServingStore;
  readonly #fractionalVolumes: boolean | undefined;
  readonly #wanted: readonly Table[] | undefined;

  constructor(
    out: string,
    { serving, tables, retain, fractionalVolumes, ...lake }: DestinationFlags,
  ) {
    const location = serving && serving !== "none" ? serving : join(out, "serving.db");
    this.store = servingStore(location, KEYSPACE, retain);
    this.#wanted = tables;
    this.#fractionalVolumes = fractionalVolumes;
    this.lake = new Lake(out, lake);
    this.serving = serving === "none" ? undefined : this.store.description;
  }

  toLake<C extends Columns>(
    table: Table,
    rows: Stream<NoInfer<Row<C>>>,
    options: ParquetSinkOptions<C>,
  ): void {
    const enabled = this.wants(table);
    if (enabled) this.tables.push(table);
    rows.write(table, this.lake.sink(table, options), { enabled });
  }

  /** The table is written if the lake table `beside` is. */
  toServing<const C extends Columns>(
    beside: Table,
    rows: Stream<NoInfer<Row<C>>>,
    table: ServingTable<C>,
    _closing?: Closing,
  ): void {
    const enabled = this.serving !== undefined && this.wants(beside);
    rows.write(`serving/${table.table}`, this.store.sink(table), { enabled });
  }

  /** A table that has a volume, with the type that this run's volumes need. */
  withVolumes<T extends { columns: Columns }>(table: T): T {
    return { ...table, columns: withVolumeType(table.columns, this.#fractionalVolumes) };
  }

  /** Has starting afresh also discard what the batch job made of the earlier run. */
  reserveForBatch(any: Stream<unknown>): void {
    const none = any.flatMap((): never[] => []), off = { enabled: false };
    for (const [table, options] of Object.entries<ParquetSinkOptions<Columns>>(BATCH_TABLES)) {
      none.write(table, this.lake.sink(table, options), off);
    }
    for (const table of Object.values(BATCH_SERVING)) {
      none.write(`serving/${table.table}`, this.store.sink(table as never), off);
    }
  }

  /** For a run without profiles: has starting afresh discard the sectors of a run with them. */
  reserveSectors(any: Stream<unknown>): void {
    const none = any.flatMap((): never[] => []), off = { enabled: false }, table = "gold/sectors";
    none.write(table, this.lake.sink(table, { columns: SECTORS }), off);
    none.write("serving/sectors", this.store.sink(SERVING.sectors), off);
  }

  protected wants(table: Table): boolean {
    return this.#wanted?.includes(table) ?? true;
  }
}
