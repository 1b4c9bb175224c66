import { ByteWriter, free } from "../encoding/bytes.ts";
import { endOf, partitionOf, positionAt } from "../encoding/entries.ts";
import { type DiskTable, MERGE_BYTES } from "./disk_table.ts";
import { PartQueue } from "./part_queue.ts";
import type { StateDisk } from "./state_disk.ts";

/** Each partition holds about this much in memory. */
const STAGED_BYTES = 15_000;

const entries = new ByteWriter();

/**
 * Fills a table from a checkpoint. Its entries come in no order, so they are first set aside by
 * partition. Each block is then written once, however many entries there are.
 */
export class BulkLoad {
  /** The size of the entries that are set aside, and about what they take in memory. */
  bytes = 0;
  bufferedBytes = 0;
  readonly #disk: StateDisk;
  readonly #stagedBytes: number;
  readonly #staged = new Map<number, PartQueue>();
  /** The latest entries, which lie side by side and are copied as one. */
  readonly #run = { bytes: undefined as Uint8Array | undefined, partition: 0, start: 0, end: 0 };

  constructor(disk: StateDisk, partBytes: number) {
    this.#disk = disk;
    this.#stagedBytes = Math.min(partBytes, STAGED_BYTES);
  }

  /** The number of partitions that have entries set aside. */
  get partitions(): number {
    return this.#staged.size;
  }

  /** Call {@linkcode stage} before the bytes change. */
  add(bytes: Uint8Array, entry: number): void {
    const run = this.#run, partition = partitionOf(positionAt(bytes, entry));
    if (bytes !== run.bytes || entry !== run.end || partition !== run.partition) {
      this.stage();
      run.bytes = bytes;
      run.partition = partition;
      run.start = entry;
    }
    run.end = endOf(bytes, entry);
  }

  stage(): void {
    const { bytes, partition, start, end } = this.#run;
    if (!bytes) return;
    const queue = this.#staged.get(partition) ??
      this.#staged.getOrInsert(partition, new PartQueue(this.#stagedBytes, this.#disk));
    this.bufferedBytes -= queue.bufferedBytes;
    queue.add(bytes, start, end);
    this.bufferedBytes += queue.bufferedBytes;
    this.bytes += end - start;
    this.#run.bytes = undefined;
  }

  shelveRest(): void {
    for (const queue of this.#staged.values()) queue.shelveRest();
    this.bufferedBytes = 0;
  }

  /** Moves a partition's entries into the table, unless that has been done. */
  finish(partition: number, table: DiskTable): void {
    const queue = this.#staged.get(partition);
    if (!queue) return;
    const merge = (): void => {
      table.merge(entries.content);
      this.bytes -= entries.length;
      entries.length = 0;
    };
    entries.length = 0;
    for (const part of queue.takeAll()) {
      entries.copy(part);
      free(part);
      if (entries.length >= MERGE_BYTES) merge();
    }
    merge();
    this.#staged.delete(partition);
  }

  drop(): void {
    for (const queue of this.#staged.values()) queue.discard();
  }
}
