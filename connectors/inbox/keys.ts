import { crc32 } from "node:zlib";
import { localDisk } from "../../runtime/checkpoint/disk.ts";
import type { Clock } from "../../runtime/time/clock.ts";
import { jsonOf } from "../common/json.ts";
import type { Entry } from "./frames.ts";
import { rowsOf } from "./rows.ts";
import { damaged, pathOf, startsIn } from "./segments.ts";

const REMEMBER_MILLISECONDS = 24 * 3_600_000;
const MOST_KEYS = 1_000_000;

/** The keys of one segment, each with the checksum of its body, and the time of the last. */
interface Group {
  keys: [key: string, checksum: number][];
  time: number;
}

/** The idempotency keys of the last day, or the last million. Trimmed segments leave theirs in files. */
export class IdempotencyKeys {
  readonly #folder: string;
  readonly #clock: Clock;
  readonly #checksums = new Map<string, number>();
  /** By the segment's start, the oldest first. */
  readonly #groups = new Map<number, Group>();

  /** Loads those of the segments before one. Later ones are noted anew from their frames. */
  constructor(folder: string, firstSegment: number, clock: Clock) {
    this.#folder = folder;
    this.#clock = clock;
    for (const start of startsIn(folder, "keys").filter((start) => start < firstSegment)) {
      const path = pathOf(folder, start, "keys"), group = parsed(path);
      this.#groups.set(start, group);
      for (const [key, checksum] of group.keys) this.#checksums.set(key, checksum);
    }
  }

  /** Takes an entry's key, unless it has come before, with the same body or with another. */
  claim(entry: Entry): "new" | "repeated" | "conflicting" {
    const { key } = entry, known = this.#checksums.get(key), checksum = checksumOf(entry);
    if (known !== undefined) return known === checksum ? "repeated" : "conflicting";
    this.#checksums.set(key, checksum);
    return "new";
  }

  /** Gives up the key of an entry that couldn't be stored. */
  release({ key }: Entry): void {
    this.#checksums.delete(key);
  }

  /** Learns that an entry whose key was claimed is durable in a segment. */
  note({ key }: Entry, segment: number, time: number): void {
    const group = this.#groups.getOrInsertComputed(segment, () => ({ keys: [], time }));
    group.keys.push([key, this.#checksums.get(key)!]);
    group.time = time;
  }

  /** Stores a segment's keys, so that it can go. The folder is yet to be synced. */
  async keep(segment: number): Promise<void> {
    const group = this.#groups.get(segment), path = pathOf(this.#folder, segment, "keys");
    if (!group) return;
    localDisk.write(path, 0, [new TextEncoder().encode(JSON.stringify(group))]);
    await localDisk.sync(path);
  }

  /** Forgets the oldest, of the segments before one. */
  expire(firstSegment: number): void {
    const oldest = this.#clock.now() - REMEMBER_MILLISECONDS;
    for (const [start, { keys, time }] of this.#groups) {
      const isNeeded = time >= oldest && this.#checksums.size - keys.length < MOST_KEYS;
      if (start >= firstSegment || isNeeded) return;
      for (const [key] of keys) this.#checksums.delete(key);
      this.#groups.delete(start);
      localDisk.remove(pathOf(this.#folder, start, "keys"));
    }
  }
}

/** V8 may serialize equal values in several ways, so their JSON is what counts. */
function checksumOf(entry: Entry): number {
  if (entry.encoding === "text") return crc32(entry.body);
  try {
    return crc32(jsonOf(rowsOf(entry)));
  } catch {
    // Records that refer to themselves have none.
    return 0;
  }
}

function parsed(path: string): Group {
  try {
    return JSON.parse(Deno.readTextFileSync(path));
  } catch {
    throw damaged(path);
  }
}
