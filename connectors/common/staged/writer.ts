import type { Barrier, SinkWriter, WriterContext } from "../../../runtime/contracts/sink.ts";
import type { RowBuffer } from "./format.ts";
import type { Dataset, DatasetSpec, StagedFile } from "./dataset.ts";

const ROLL_BYTES = 128 << 20;
/** What one writer may hold in memory, over all partitions. It also bounds a group of rows. */
const BUFFER_BYTES = 4 << 20;

/** One worker's part of a dataset: an open file for each partition that it has rows for. */
export class DatasetWriter<T> implements SinkWriter<T, StagedFile[]> {
  readonly #spec: DatasetSpec<T>;
  readonly #context: WriterContext<StagedFile[]>;
  readonly #dataset: Dataset<T>;
  /** Both are by the partition's folder. */
  readonly #pending = new Map<string, RowBuffer<T, unknown>>();
  readonly #open = new Map<string, { file: StagedFile; since: number }>();
  /** Whole files that wait for a barrier, and those that wait for its commit. */
  #sealed: StagedFile[] = [];
  #prepared: StagedFile[] = [];
  readonly #unsynced = new Set<StagedFile>();
  /** The busiest partition's last buffer. Fresh ones would pile up until a full collection. */
  #spent: { folder: string; buffer: RowBuffer<T, unknown> } | undefined;
  #pendingBytes = 0;
  #barrier: Barrier;
  #files = 0;
  #hasStaging = false;

  constructor(spec: DatasetSpec<T>, dataset: Dataset<T>, context: WriterContext<StagedFile[]>) {
    this.#spec = spec;
    this.#context = context;
    this.#dataset = dataset;
    this.#barrier = { checkpoint: context.checkpoint, last: false, publish: false };
  }

  write(records: readonly T[]): void | Promise<void> {
    if (!this.#hasStaging) {
      this.#hasStaging = true;
      return this.#dataset.open().then(() => this.write(records));
    }
    for (const [folder, rows] of this.#byPartition(records)) this.#buffer(folder, rows);
    if (this.#pendingBytes < BUFFER_BYTES) return;
    const largestFirst = [...this.#pending].sort(([, a], [, b]) => b.bytes - a.bytes);
    for (const [folder] of largestFirst) {
      if (this.#pendingBytes > BUFFER_BYTES / 4) this.#flush(folder);
    }
    return this.#dataset.drain();
  }

  async prepare(barrier: Barrier): Promise<StagedFile[]> {
    for (const folder of this.#pending.keys()) this.#flush(folder);
    const now = this.#context.clock.now();
    for (const { file, since } of this.#open.values()) {
      if (barrier.publish || now - since >= this.#spec.rollAfter) this.#seal(file);
    }
    await this.#dataset.save([...this.#unsynced]);
    this.#unsynced.clear();
    this.#barrier = barrier;
    this.#prepared.push(...this.#sealed.splice(0));
    return [...this.#prepared, ...this.#open.values().map(({ file }) => file)];
  }

  async commit(): Promise<void> {
    await this.#dataset.publish(this.#prepared);
    this.#prepared = [];
    if (this.#barrier.last) this.#dataset.tidy();
  }

  #byPartition(records: readonly T[]): Iterable<[string, readonly T[]]> {
    const { partitionOf } = this.#spec;
    if (!partitionOf) return [["", records]];
    const groups = new Map<string, T[]>();
    let last: string | undefined, rows: T[] = [];
    for (const record of records) {
      const folder = partitionOf(record);
      if (folder !== last) rows = groups.getOrInsertComputed(last = folder, () => []);
      rows.push(record);
    }
    return groups;
  }

  #buffer(folder: string, rows: readonly T[]): void {
    const before = this.#pending.get(folder)?.bytes ?? 0;
    const pending = this.#pending.getOrInsertComputed(folder, () => {
      const spent = this.#spent;
      if (spent?.folder !== folder) return this.#spec.format.buffer();
      this.#spent = undefined;
      return this.#spec.format.buffer(spent.buffer);
    });
    pending.append(rows);
    this.#pendingBytes += pending.bytes - before;
  }

  /** Adds a partition's pending rows to its file. */
  #flush(folder: string): void {
    const buffer = this.#pending.get(folder)!, { header } = this.#spec.format;
    this.#pending.delete(folder);
    this.#pendingBytes -= buffer.bytes;
    const file = this.#open.get(folder)?.file ?? this.#startFile(folder);
    const { parts, index } = buffer.encode();
    if (file.length === 0 && header) parts.unshift(header);
    this.#dataset.append(file, parts);
    file.groups!.push(index);
    if (buffer.bytes > BUFFER_BYTES / 2) this.#spent = { folder, buffer };
    this.#unsynced.add(file);
    if (file.length >= ROLL_BYTES) this.#seal(file);
  }

  #startFile(partition: string): StagedFile {
    const { attempt, worker, clock } = this.#context;
    const writer = `${attempt}-${worker}-${this.#files++}`;
    const name = this.#dataset.nameFile(this.#barrier.checkpoint + 1, writer);
    const file: StagedFile = { name, partition, length: 0, checksum: 0, groups: [] };
    this.#open.set(partition, { file, since: clock.now() });
    return file;
  }

  #seal(file: StagedFile): void {
    this.#dataset.seal(file);
    this.#open.delete(file.partition);
    this.#sealed.push(file);
    this.#unsynced.add(file);
  }
}
