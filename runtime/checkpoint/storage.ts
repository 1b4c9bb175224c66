import { join, resolve } from "node:path";
import { Superseded } from "../cluster/fence.ts";
import type { Disk } from "./disk.ts";

/** The one file that is ever replaced. A run that has lost its place must fail to store it. */
export const MANIFEST = "manifest.json";

/** A cluster's leader takes the place from an earlier one of its cluster, whether or not that is alive. */
export interface Claim {
  cluster: string;
  /** Starts with the generation. */
  owner: string;
}

export function takenOver(location: string): Superseded {
  return new Superseded(
    `Another run has taken over ${location}, so this one stops. Run the job only once`,
  );
}

const LOCK = "lock", OWNER = "owner";

/** A place for one job's checkpoint files. */
export interface Storage {
  /** What messages call it. */
  readonly location: string;
  /** The same, whatever the current folder. */
  readonly place: string;
  /** How often it may be listed to look for news, in milliseconds. */
  readonly pollInterval: number;
  /** Makes the place if need be and takes it over. `undefined` if another run owns it. */
  acquire(claim?: Claim): Promise<Disposable | AsyncDisposable | undefined>;
  list(): Promise<string[]>;
  /** The caller owns the bytes. */
  get(name: string): Promise<Uint8Array | undefined>;
  /** Stores a file whole or not at all. It is durable once the promise resolves. */
  put(name: string, parts: readonly Uint8Array[]): Promise<void>;
  /** Makes durable what was deleted, and what a `put` that was cut off has left visible. */
  settle(): Promise<void>;
  /** Makes an empty file, and the place if need be. It needn't be durable. */
  touch(name: string): Promise<void>;
  delete(name: string): Promise<void>;
  /** A place within this one, whose name is in this one's list. */
  child(name: string): Storage;
}

/** Checkpoint files in a local folder. */
export class FolderStorage implements Storage {
  readonly place: string;
  readonly pollInterval = 500;
  readonly #disk: Disk;
  /** Set while it is held for a cluster. */
  #owner: string | undefined;

  constructor(readonly location: string, disk: Disk) {
    this.place = resolve(location);
    this.#disk = disk;
  }

  async acquire(claim?: Claim): Promise<Disposable | undefined> {
    const disk = this.#disk;
    await disk.makeFolder(this.location);
    if (!claim) return disk.lock(this.#path(LOCK));
    // A frozen leader keeps its locks, so those of one cluster are shared.
    using locks = new DisposableStack();
    const own = `${LOCK}-${claim.cluster}`;
    if (![LOCK, own].every((name) => locks.use(disk.lock(this.#path(name), "shared")))) {
      return undefined;
    }
    for (const name of await this.list()) {
      if (!name.startsWith(`${LOCK}-`) || name === own) continue;
      using free = disk.lock(this.#path(name));
      if (!free) return undefined;
    }
    disk.write(this.#path(OWNER), 0, [new TextEncoder().encode(this.#owner = claim.owner)]);
    // An earlier leader may have been about to rename its draft of the manifest.
    for (const name of await this.list()) {
      if (name.startsWith(`${MANIFEST}.`)) await this.delete(name);
    }
    return locks.move();
  }

  list(): Promise<string[]> {
    return Promise.try(() => this.#disk.list(this.location).map((entry) => entry.name));
  }

  get(name: string): Promise<Uint8Array | undefined> {
    return Promise.try(() => this.#disk.read(this.#path(name)));
  }

  async put(name: string, parts: readonly Uint8Array[]): Promise<void> {
    const draft = this.#path(
      name === MANIFEST && this.#owner ? `${name}.${this.#owner}.tmp` : `${name}.tmp`,
    );
    this.#disk.write(draft, 0, parts);
    await this.#disk.sync(draft);
    if (name === MANIFEST) this.#checkOwner();
    this.#disk.rename(draft, this.#path(name));
    await this.settle();
  }

  settle(): Promise<void> {
    return this.#disk.sync(this.location);
  }

  delete(name: string): Promise<void> {
    return Promise.try(() => this.#disk.remove(this.#path(name)));
  }

  async touch(name: string): Promise<void> {
    await this.#disk.makeFolder(this.location);
    this.#disk.write(this.#path(name), 0, []);
  }

  child(name: string): Storage {
    return new FolderStorage(this.#path(name), this.#disk);
  }

  #checkOwner(): void {
    if (this.#owner === undefined) return;
    if (new TextDecoder().decode(this.#disk.read(this.#path(OWNER))) !== this.#owner) {
      throw takenOver(this.location);
    }
  }

  #path(name: string): string {
    return join(this.location, name);
  }
}
