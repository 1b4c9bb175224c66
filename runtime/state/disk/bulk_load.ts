import { ByteWriter } from "../encoding/bytes.ts";
import { endOf, partitionOf, positionAt } from "../encoding/entries.ts";
import { type DiskTable, MERGE_BYTES } from "./disk_table.ts";
import { PartQueue } from "./part_queue.ts";
import type { StateDisk } from "./state_disk.ts";

/** Each partition holds about this much in memory. */
const STAGED_BYTES = 15_000;

/**
 * Fills a table from a checkpoint. Its entries come in no order, so they are first set aside by
 * partition. Each block is then written once, however many entries there are.
 */
export class BulkLoad {
  readonly #disk: StateDisk;
  readonly #stagedBytes: number;
  readonly #staged: (PartQueue | undefined)[] = [];

  constructor(disk: StateDisk, partBytes: number) {
    this.#disk = disk;
    this.#stagedBytes = Math.min(partBytes, STAGED_BYTES);
  }

  add(bytes: Uint8Array, entry: number): void {
    const partition = partitionOf(positionAt(bytes, entry));
    (this.#staged[partition] ??= new PartQueue(this.#stagedBytes, this.#disk))
      .add(bytes, entry, endOf(bytes, entry));
  }

  /** Yields each partition that it has finished. */
  *into(table: DiskTable): Generator<number> {
    const entries = new ByteWriter();
    const merge = (): void => {
      table.merge(entries.content);
      entries.length = 0;
    };
    for (const [partition, queue] of this.#staged.entries()) {
      if (!queue) continue;
      for (const part of queue.takeAll()) {
        entries.copy(part);
        if (entries.length >= MERGE_BYTES) merge();
      }
      merge();
      this.#staged[partition] = undefined;
      yield partition;
    }
  }
}
