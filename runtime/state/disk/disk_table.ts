import { ByteWriter, free } from "../encoding/bytes.ts";
import { endOf, haveSameKey, isDeletion, positionAt } from "../encoding/entries.ts";
import { PositionFilter } from "./position_filter.ts";
import { sortedEntries } from "./sorting.ts";
import { SPACE_WIDTH, type StateDisk } from "./state_disk.ts";

/** Larger blocks make reads slower, and smaller ones writes. */
const BLOCK_BYTES = 2000;
const LAST_POSITION = SPACE_WIDTH - 1;
/** A merge is given about this much at most. */
export const MERGE_BYTES = 4 << 20;
/** A filter is made once so many keys of a table's size were looked for in vain. */
const FILTER_AFTER = 1 / 16;

const merged = new ByteWriter(), NO_BYTES = new Uint8Array();
/** The bytes that go into `merged` next. Entries that lie side by side are copied as one. */
const kept = { bytes: NO_BYTES as Uint8Array, start: 0, end: 0 };

function keep(bytes: Uint8Array, start: number, end: number): void {
  if (start === end) return;
  if (bytes !== kept.bytes || start !== kept.end) {
    copyKept();
    kept.bytes = bytes;
    kept.start = start;
  }
  kept.end = end;
}

function copyKept(): void {
  if (kept.bytes !== NO_BYTES) merged.copy(kept.bytes, kept.start, kept.end);
  kept.bytes = NO_BYTES;
}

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
  /** Spares the reads for new keys. A job that meets only old ones never gets one. */
  #filter: PositionFilter | undefined;
  readonly #mostFilterBytes: number;
  #vainReads = 0;

  constructor(disk: StateDisk, mostFilterBytes: number) {
    this.#disk = disk;
    this.#mostFilterBytes = mostFilterBytes;
    this.#space = disk.claimSpace();
    // This one always stays, so every position has a block.
    this.#put(LAST_POSITION, new Uint8Array());
  }

  get heapBytes(): number {
    return this.#filter?.bytes ?? 0;
  }

  /** Whether looking for an entry at this position takes a read. */
  mayHave(position: number): boolean {
    return this.count > 0 && (this.#filter === undefined || this.#filter.mayHave(position));
  }

  /** Finds the entry with the same key as the one that `wanted` starts with, and reads it. */
  find<T>(wanted: Uint8Array, read: (bytes: Uint8Array, entry: number) => T): T | undefined {
    const position = positionAt(wanted, 0), block = this.#disk.get(this.#space + position);
    let at = skipTo(block, 0, position);
    while (isAt(block, at, position) && !haveSameKey(wanted, 0, block, at)) at = endOf(block, at);
    const found = isAt(block, at, position) ? read(block, at) : undefined;
    free(block);
    const isVain = found === undefined && this.#filter === undefined;
    if (isVain && ++this.#vainReads > FILTER_AFTER * this.count) this.#makeFilter();
    return found;
  }

  /** The entries from one position up to, but not including, another. Each block is valid until the next. */
  *read(from: number, to: number): Generator<Uint8Array> {
    while (from < to && this.count > 0) {
      const [id, block] = this.#disk.getWithId(this.#space + from), start = skipTo(block, 0, from);
      yield block.subarray(start, skipTo(block, start, to));
      free(block);
      from = id - this.#space + 1;
    }
  }

  /** Applies entries that are in any order. Of several for one key, the last counts. */
  merge(entries: Uint8Array): void {
    const { positions, starts } = sortedEntries(entries), { length } = starts;
    for (let next = 0; next < length;) {
      const [id, block] = this.#disk.getWithId(this.#space + positions[next]!),
        last = id - this.#space;
      let at = merged.length = 0;
      for (let position; next < length && (position = positions[next]!) <= last;) {
        let end = next + 1;
        while (end < length && positions[end] === position) end++;
        keep(block, at, at = skipTo(block, at, position));
        for (; isAt(block, at, position); at = endOf(block, at)) {
          if (hasKeyOf(block, at, entries, starts, next, end)) this.count--;
          else keep(block, at, endOf(block, at));
        }
        for (; next < end; next++) {
          const entry = starts[next]!;
          if (isDeletion(entries, entry)) continue;
          if (hasKeyOf(entries, entry, entries, starts, next + 1, end)) continue;
          keep(entries, entry, endOf(entries, entry));
          this.#filter?.add(position);
          this.count++;
        }
      }
      keep(block, at, block.length);
      copyKept();
      this.bytes += merged.length - block.length;
      free(block);
      this.#replace(last, merged.content);
    }
    if (this.#filter?.isFull) this.#filter = undefined;
  }

  drop(): void {
    this.#disk.freeSpace(this.#space);
    this.count = this.bytes = 0;
  }

  /** It has room for twice the keys, and is made again when it is full, which also rids it of old ones. */
  #makeFilter(): void {
    this.#vainReads = 0;
    if (this.count > 1.5 * this.#mostFilterBytes) return;
    const filter = this.#filter = new PositionFilter(2 * this.count, this.#mostFilterBytes);
    for (const block of this.read(0, SPACE_WIDTH)) {
      for (let at = 0; at < block.length; at = endOf(block, at)) filter.add(positionAt(block, at));
    }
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

/** Whether any of the entries at `starts[from]` to before `starts[to]` has the key of another. */
function hasKeyOf(
  bytes: Uint8Array,
  entry: number,
  entries: Uint8Array,
  starts: Uint32Array,
  from: number,
  to: number,
): boolean {
  for (let i = from; i < to; i++) if (haveSameKey(bytes, entry, entries, starts[i]!)) return true;
  return false;
}
