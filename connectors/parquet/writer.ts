import type { Barrier, SinkWriter, WriterContext } from "../../runtime/sink.ts";
import { misfit, timestampOf } from "../columns.ts";
import { ColumnBuffer } from "./column_buffer.ts";
import { encodeGroup, MAGIC } from "./format.ts";
import { type Partition, partitionAt, UNPARTITIONED } from "./partitions.ts";
import { type StagedFile, Table, type TableSpec } from "./table.ts";

const ROLL_BYTES = 128 << 20;
const ROLL_MILLISECONDS = 5 * 60_000;
/** What one writer may hold in memory, over all partitions. It also bounds a row group. */
const BUFFER_BYTES = 4 << 20;
/** About what an empty column buffer costs, so that many tiny partitions count too. */
const COLUMN_OVERHEAD_BYTES = 512;

type Fields = Record<string, unknown>;

/** One partition's rows that aren't in a file yet. */
interface Pending {
  columns: ColumnBuffer[];
  rows: number;
  bytes: number;
}

/** One worker's part of a table: an open file for each partition that it has rows for. */
export class TableWriter implements SinkWriter<Fields, StagedFile[]> {
  readonly #spec: TableSpec;
  readonly #context: WriterContext<StagedFile[]>;
  readonly #table: Table;
  /** Both are by the partition's folder. */
  readonly #pending = new Map<string, Pending>();
  readonly #open = new Map<string, { file: StagedFile; since: number }>();
  /** Whole files that wait for a barrier, and those that wait for its commit. */
  #sealed: StagedFile[] = [];
  #prepared: StagedFile[] = [];
  readonly #unsynced = new Set<StagedFile>();
  /** By hour since the epoch. */
  readonly #partitions = new Map<number, Partition>();
  /** The busiest partition's last buffers. Fresh ones would pile up until a full collection. */
  #spent: { folder: string; columns: ColumnBuffer[] } | undefined;
  #pendingBytes = 0;
  #barrier: Barrier;
  #files = 0;
  #hasStaging = false;

  constructor(spec: TableSpec, context: WriterContext<StagedFile[]>) {
    this.#spec = spec;
    this.#context = context;
    this.#table = new Table(spec, context);
    this.#barrier = { checkpoint: context.checkpoint, last: false };
  }

  write(records: readonly Fields[]): void | Promise<void> {
    if (!this.#hasStaging) {
      this.#hasStaging = true;
      return this.#context.disk.makeFolder(this.#table.staging).then(() => this.write(records));
    }
    for (const [folder, rows] of this.#byPartition(records)) this.#buffer(folder, rows);
    if (this.#pendingBytes < BUFFER_BYTES) return;
    const largestFirst = [...this.#pending].sort(([, a], [, b]) => b.bytes - a.bytes);
    for (const [folder] of largestFirst) {
      if (this.#pendingBytes > BUFFER_BYTES / 4) this.#flush(folder);
    }
  }

  async prepare(barrier: Barrier): Promise<StagedFile[]> {
    for (const folder of this.#pending.keys()) this.#flush(folder);
    const now = this.#context.clock.now();
    for (const { file, since } of this.#open.values()) {
      if (barrier.last || now - since >= ROLL_MILLISECONDS) this.#seal(file);
    }
    const paths = [...this.#unsynced].map((file) => this.#table.stagedPath(file));
    if (paths.length > 0) await this.#table.sync([...paths, this.#table.staging]);
    this.#unsynced.clear();
    this.#partitions.clear();
    this.#barrier = barrier;
    this.#prepared.push(...this.#sealed.splice(0));
    return [...this.#prepared, ...this.#open.values().map(({ file }) => file)];
  }

  async commit(): Promise<void> {
    await this.#table.publish(this.#prepared);
    this.#prepared = [];
    if (this.#barrier.last) this.#table.tidy();
  }

  #byPartition(records: readonly Fields[]): Iterable<[string, readonly Fields[]]> {
    const { partition: rule, columns, folder } = this.#spec;
    if (!rule) return [[UNPARTITIONED.folder, records]];
    const groups = new Map<string, Fields[]>();
    let partition: Partition | undefined, rows: Fields[] = [];
    for (const record of records) {
      const time = timestampOf(record[rule.column]);
      if (!partition || !(time >= partition.start && time < partition.end)) {
        if (Number.isNaN(time)) {
          throw misfit(
            columns.find(({ name }) => name === rule.column)!,
            record[rule.column],
            folder,
          );
        }
        const hour = Math.floor(time / 3_600_000);
        partition = this.#partitions.getOrInsertComputed(hour, () => partitionAt(time, rule.by));
        rows = groups.getOrInsertComputed(partition.folder, () => []);
      }
      rows.push(record);
    }
    return groups;
  }

  #buffer(folder: string, rows: readonly Fields[]): void {
    const pending = this.#pending.getOrInsertComputed(folder, () => {
      const spent = this.#spent?.folder === folder ? this.#spent.columns.splice(0) : [];
      const columns = this.#spec.columns.map((column, i) =>
        new ColumnBuffer(column, this.#spec.folder, spent[i])
      );
      return { columns, rows: 0, bytes: 0 };
    });
    let bytes = 0;
    for (const column of pending.columns) {
      column.append(rows);
      bytes += COLUMN_OVERHEAD_BYTES + column.length + column.definitions.length;
    }
    this.#pendingBytes += bytes - pending.bytes;
    pending.bytes = bytes;
    pending.rows += rows.length;
  }

  /** Writes a partition's pending rows as a row group. */
  #flush(folder: string): void {
    const { columns, rows, bytes } = this.#pending.get(folder)!;
    this.#pending.delete(folder);
    this.#pendingBytes -= bytes;
    const file = this.#open.get(folder)?.file ?? this.#startFile(folder);
    const { parts, index } = encodeGroup(columns, rows);
    if (file.length === 0) parts.unshift(MAGIC);
    this.#context.disk.write(this.#table.stagedPath(file), file.length, parts);
    for (const part of parts) file.length += part.length;
    file.groups!.push(index);
    if (bytes > BUFFER_BYTES / 2) this.#spent = { folder, columns };
    this.#unsynced.add(file);
    if (file.length >= ROLL_BYTES) this.#seal(file);
  }

  #startFile(partition: string): StagedFile {
    const { attempt, worker, clock } = this.#context;
    const writer = `${attempt}-${worker}-${this.#files++}`;
    const name = this.#table.nameFile(this.#barrier.checkpoint + 1, writer);
    const file: StagedFile = { name, partition, length: 0, groups: [] };
    this.#open.set(partition, { file, since: clock.now() });
    return file;
  }

  #seal(file: StagedFile): void {
    this.#table.seal(file);
    this.#open.delete(file.partition);
    this.#sealed.push(file);
    this.#unsynced.add(file);
  }
}
