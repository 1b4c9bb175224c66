import { ByteWriter } from "../encoding/bytes.ts";
import { endOf, haveSameKey, isDeletion, positionAt } from "../encoding/entries.ts";
import { SPACE_WIDTH, type StateDisk } from "./state_disk.ts";

/** A block of this size just fits one of SQLite's pages. */
const BLOCK_BYTES = 4000;
const LAST_POSITION = SPACE_WIDTH - 1;
/** A position and an index below this fit one double. */
const INDEXES = 2 ** 21;
/** A merge takes about this much at most, which keeps its entries fewer than that. */
export const MERGE_BYTES = 8 << 20;

const merged = new ByteWriter();

/**
 * One store's entries on the local disk, in order of their positions. A call to SQLite costs more
 * than reading a page does, so a row is a block of many entries. Its id says where its range ends,
 * and the entries of one position are all in one block.
 */
export class DiskTable {
  /** The number of its entries, and their size. */
  count = 0;
  bytes = 0;
  readonly #disk: StateDisk;
  readonly #space: number;

  constructor(disk: StateDisk) {
    this.#disk = disk;
    this.#space = disk.claimSpace();
    // This one always stays, so every position has a block.
    this.#put(LAST_POSITION, new Uint8Array());
  }

  /** Finds the entry with the same key as the one that `wanted` starts with, and reads it. */
  find<T>(wanted: Uint8Array, read: (bytes: Uint8Array, entry: number) => T): T | undefined {
    if (this.count === 0) return undefined;
    const position = positionAt(wanted, 0), block = this.#disk.get(this.#space + position);
    for (let at = skipTo(block, 0, position); isAt(block, at, position); at = endOf(block, at)) {
      if (haveSameKey(wanted, 0, block, at)) return read(block, at);
    }
    return undefined;
  }

  /** The entries from one position up to, but not including, another, a block at a time. */
  *read(from: number, to: number): Generator<Uint8Array> {
    while (from < to && this.count > 0) {
      const [id, block] = this.#disk.getWithId(this.#space + from), start = skipTo(block, 0, from);
      yield block.subarray(start, skipTo(block, start, to));
      from = id - this.#space + 1;
    }
  }

  /** Applies entries that are in any order. Of several for one key, the last counts. */
  merge(entries: Uint8Array): void {
    const order = sortedEntries(entries);
    for (let next = 0; next < order.length;) {
      const [id, block] = this.#disk.getWithId(this.#space + positionAt(entries, order[next]!));
      const last = id - this.#space;
      let copied = merged.length = 0;
      for (let position; next < order.length;) {
        if ((position = positionAt(entries, order[next]!)) > last) break;
        let end = next + 1, at = skipTo(block, copied, position);
        while (end < order.length && positionAt(entries, order[end]!) === position) end++;
        merged.copy(block, copied, at);
        for (; isAt(block, at, position); at = endOf(block, at)) {
          if (hasKeyOf(block, at, entries, order, next, end)) this.count--;
          else merged.copy(block, at, endOf(block, at));
        }
        for (copied = at; next < end; next++) {
          const entry = order[next]!;
          if (isDeletion(entries, entry)) continue;
          if (hasKeyOf(entries, entry, entries, order, next + 1, end)) continue;
          merged.copy(entries, entry, endOf(entries, entry));
          this.count++;
        }
      }
      merged.copy(block, copied);
      this.bytes += merged.length - block.length;
      this.#replace(last, merged.content);
    }
  }

  drop(): void {
    this.#disk.freeSpace(this.#space);
    this.count = this.bytes = 0;
  }

  /** Writes the entries of the block that ends at a position, as several if they are too many. */
  #replace(last: number, entries: Uint8Array): void {
    const { length } = entries;
    if (length === 0 && last < LAST_POSITION) return this.#disk.delete(this.#space + last);
    const even = length / Math.ceil(length / BLOCK_BYTES);
    let start = 0;
    for (let at = 0, previous = -1; length - start > BLOCK_BYTES && at < length;) {
      const position = positionAt(entries, at), end = endOf(entries, at);
      const isFull = at - start >= even || end - start > BLOCK_BYTES;
      if (isFull && at > start && position !== previous) {
        this.#put(previous, entries.subarray(start, start = at));
      }
      previous = position;
      at = end;
    }
    this.#put(last, entries.subarray(start));
  }

  #put(last: number, entries: Uint8Array): void {
    this.#disk.put(this.#space + last, entries);
  }
}

/** The first entry, from one on, whose position is at least the given one. */
function skipTo(block: Uint8Array, at: number, position: number): number {
  while (at < block.length && positionAt(block, at) < position) at = endOf(block, at);
  return at;
}

function isAt(block: Uint8Array, at: number, position: number): boolean {
  return at < block.length && positionAt(block, at) === position;
}

/** Whether any of the entries at `order[from]` to before `order[to]` has the key of another. */
function hasKeyOf(
  bytes: Uint8Array,
  entry: number,
  entries: Uint8Array,
  order: Float64Array,
  from: number,
  to: number,
): boolean {
  for (let i = from; i < to; i++) if (haveSameKey(bytes, entry, entries, order[i]!)) return true;
  return false;
}

/** Where the entries start, by position and then as they came. */
function sortedEntries(entries: Uint8Array): Float64Array {
  const starts: number[] = [];
  for (let at = 0; at < entries.length; at = endOf(entries, at)) starts.push(at);
  const order = new Float64Array(starts.length);
  for (let i = 0; i < order.length; i++) order[i] = positionAt(entries, starts[i]!) * INDEXES + i;
  order.sort();
  for (let i = 0; i < order.length; i++) order[i] = starts[order[i]! & (INDEXES - 1)]!;
  return order;
}
