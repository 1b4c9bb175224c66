import type { Disk } from "../checkpoint/disk.ts";
import { WeirError } from "../failures/errors.ts";

/** The error of a process that has lost its place to another. */
export class Superseded extends WeirError {}

/**
 * How long a process is sure to keep its place in one generation of a cluster. No later generation
 * starts before that, so whatever was prepared before a `check` that passes is older than all its writes.
 */
export interface Fence {
  /** The number that Kafka's group gave it. */
  readonly generation: number;
  /** The milliseconds that are left. */
  readonly remaining: number;
  /** Throws if none are. */
  check(): void;
}

/** A fence that all threads of a process share. Once it has run out, it stays so. */
export class SharedFence implements Fence {
  readonly #now: () => number;
  /** The generation, and the time until which it holds. */
  readonly #cells: BigInt64Array;

  constructor(now: () => number, readonly memory: SharedArrayBuffer) {
    this.#now = now;
    this.#cells = new BigInt64Array(memory);
  }

  static until(time: number, generation: number, now: () => number): SharedFence {
    const fence = new SharedFence(now, new SharedArrayBuffer(16));
    fence.#cells.set([BigInt(generation), BigInt(Math.floor(time))]);
    return fence;
  }

  get generation(): number {
    return Number(this.#cells[0]);
  }

  get remaining(): number {
    return Math.max(0, Number(Atomics.load(this.#cells, 1)) - this.#now());
  }

  check(): void {
    if (this.remaining > 0) return;
    this.drop();
    throw new Superseded(`Generation ${this.generation} of the cluster is over`, { retry: true });
  }

  extend(time: number): void {
    const known = Atomics.load(this.#cells, 1);
    // Another thread may drop it meanwhile.
    if (this.remaining > 0 && time > known) {
      Atomics.compareExchange(this.#cells, 1, known, BigInt(Math.floor(time)));
    }
  }

  drop(): void {
    Atomics.store(this.#cells, 1, 0n);
  }
}

/** A disk that changes nothing once the fence has run out. */
export function fenced(disk: Disk, fence: Fence | undefined): Disk {
  if (!fence) return disk;
  return {
    read: (path) => disk.read(path),
    size: (path) => disk.size(path),
    list: (path) => disk.list(path),
    sync: (path) => disk.sync(path),
    makeFolder: (path) => disk.makeFolder(path),
    lock: (path, mode) => disk.lock(path, mode),
    write(path, offset, parts): void {
      fence.check();
      disk.write(path, offset, parts);
    },
    rename(from, to): void {
      fence.check();
      disk.rename(from, to);
    },
    remove(path): void {
      fence.check();
      disk.remove(path);
    },
  };
}
