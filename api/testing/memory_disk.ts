import { Buffer } from "node:buffer";
import { posix } from "node:path";
import type { Disk, DiskEntry } from "../../runtime/checkpoint/disk.ts";
import type { Random } from "../../runtime/support/random.ts";
import { fileError } from "../../runtime/failures/errors.ts";

/** Neither array is ever changed in place. */
interface File {
  bytes: Uint8Array;
  synced: Uint8Array;
}

/** By path. A folder is `null`. */
type Names = Map<string, File | null>;

/** A change of names that isn't durable yet. A rename has both paths, and lasts whole or not at all. */
interface Change {
  from?: string;
  to?: string;
  file: File | null;
}

const EMPTY = new Uint8Array();

/** A disk in memory, which knows what has been synced and so what a power cut could lose. */
export class MemoryDisk implements Disk {
  /** Called before each change. */
  before: (action: string, path: string) => void = () => {};
  /** Does the work of a sync, at some later time. */
  later: (work: () => void) => void = (work) => work();
  #names: Names = new Map([["/", null]]);
  #durable: Names = new Map(this.#names);
  #changes: Change[] = [];

  /** The disk as the next process finds it after a kill, which loses nothing. */
  afterKill(): MemoryDisk {
    const copies = new Map<File, File>();
    const copy = (file: File | null): File | null => file && copies.getOrInsert(file, { ...file });
    const copyAll = (names: Names): Names =>
      new Map(names.entries().map(([path, file]) => [path, copy(file)]));
    const disk = new MemoryDisk();
    disk.#names = copyAll(this.#names);
    disk.#durable = copyAll(this.#durable);
    disk.#changes = this.#changes.map((change) => ({ ...change, file: copy(change.file) }));
    return disk;
  }

  /** The disk after a power cut. What wasn't synced is kept, cut short or lost, by chance. */
  afterPowerCut(random: Random): MemoryDisk {
    const disk = this.afterKill();
    disk.#settle(() => random.uniform() < 0.5);
    disk.#changes = [];
    disk.#names = new Map(disk.#durable);
    for (const file of disk.#names.values()) {
      if (!file || file.bytes === file.synced) continue;
      const { bytes, synced } = file;
      const torn = bytes.subarray(
        0,
        random.between(Math.min(synced.length, bytes.length), bytes.length),
      );
      file.bytes = file.synced = random.pick([synced, torn, bytes]);
    }
    return disk;
  }

  read(path: string): Uint8Array | undefined {
    const file = this.#names.get(slashed(path));
    return file ? new Uint8Array(file.bytes) : undefined;
  }

  size(path: string): number | undefined {
    return this.#names.has(path = slashed(path))
      ? this.#names.get(path)?.bytes.length ?? 0
      : undefined;
  }

  list(path: string): DiskEntry[] {
    const prefix = `${slashed(path)}/`, entries: DiskEntry[] = [];
    for (const [each, file] of this.#names) {
      if (each.startsWith(prefix) && !each.includes("/", prefix.length)) {
        entries.push({ name: each.slice(prefix.length), isFolder: file === null });
      }
    }
    return entries;
  }

  write(path: string, offset: number, parts: readonly Uint8Array[]): void {
    this.before("write", path = slashed(path));
    this.#require(offset === 0 ? posix.dirname(path) : path);
    if (!this.#names.has(path)) this.#change({ to: path, file: { bytes: EMPTY, synced: EMPTY } });
    this.opened(path, offset, parts)();
  }

  /** A write for later. If the file exists now, it goes to that file even under another name. */
  opened(path: string, offset: number, parts: readonly Uint8Array[]): () => void {
    const file = this.#names.get(slashed(path)), bytes = Buffer.concat(parts);
    if (!file) return () => this.write(path, offset, [bytes]);
    return () => void (file.bytes = Buffer.concat([Buffer.concat([file.bytes], offset), bytes]));
  }

  async sync(path: string): Promise<void> {
    const file = this.#require(path = slashed(path));
    // Only what was there when the sync began is sure to be covered.
    const bytes = file?.bytes, changes = new Set(this.#changes);
    await new Promise<void>((resolve) => this.later(resolve));
    this.before("sync", path);
    const isInside = (each: string): boolean => posix.dirname(each) === path;
    if (file) file.synced = bytes!;
    else this.#settle((change) => changes.has(change) && pathsOf(change).some(isInside));
  }

  rename(from: string, to: string): void {
    this.before("rename", to = slashed(to));
    this.#require(posix.dirname(to));
    this.#change({ from: slashed(from), to, file: this.#require(slashed(from)) });
  }

  remove(path: string): void {
    this.before("remove", path = slashed(path));
    if (this.list(path).length > 0) throw fileError("delete", path, new Error("it is not empty"));
    if (this.#names.has(path)) this.#change({ from: path, file: null });
  }

  async makeFolder(path: string): Promise<void> {
    const missing: string[] = [];
    for (let each = slashed(path); !this.#names.has(each); each = posix.dirname(each)) {
      missing.unshift(each);
    }
    for (const to of missing) this.#change({ to, file: null });
    for (const made of missing) await this.sync(posix.dirname(made));
  }

  /** Only the processes of one cluster run at once, and they share their locks. */
  lock(): Disposable {
    return { [Symbol.dispose](): void {} };
  }

  #require(path: string): File | null {
    const found = this.#names.get(path);
    if (found === undefined) throw fileError("write", path, { code: "ENOENT" });
    return found;
  }

  #change(change: Change): void {
    apply(change, this.#names);
    this.#changes.push(change);
  }

  /** Makes some changes durable, and with them the earlier ones to their paths and their folders. */
  #settle(chosen: (change: Change) => boolean): void {
    const needed: string[] = [], settled = new Set<Change>();
    const isNeeded = (path: string): boolean =>
      needed.some((each) =>
        each === path || each.startsWith(`${path}/`) || path.startsWith(`${each}/`)
      );
    for (const change of this.#changes.toReversed()) {
      if (!chosen(change) && !pathsOf(change).some(isNeeded)) continue;
      settled.add(change);
      needed.push(...pathsOf(change));
    }
    for (const change of this.#changes) if (settled.has(change)) apply(change, this.#durable);
    this.#changes = this.#changes.filter((change) => !settled.has(change));
  }
}

function slashed(path: string): string {
  return path.replaceAll("\\", "/");
}

function pathsOf({ from, to }: Change): string[] {
  return [from, to].filter((path) => path !== undefined);
}

function apply({ from, to, file }: Change, names: Names): void {
  if (from !== undefined) names.delete(from);
  if (to !== undefined) names.set(to, file);
}
