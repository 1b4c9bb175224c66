import { join, resolve } from "node:path";
import type { Disk } from "./disk.ts";

/** The one file that is ever replaced. A run that has lost its place must fail to store it. */
export const MANIFEST = "manifest.json";

/** A place for one job's checkpoint files. */
export interface Storage {
  /** What messages call it. */
  readonly location: string;
  /** The same, whatever the current folder. */
  readonly place: string;
  /** How often it may be listed to look for news, in milliseconds. */
  readonly pollInterval: number;
  /** Makes the place if need be and takes it over. `undefined` if another run owns it. */
  acquire(): Promise<Disposable | AsyncDisposable | undefined>;
  list(): Promise<string[]>;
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

  constructor(readonly location: string, disk: Disk) {
    this.place = resolve(location);
    this.#disk = disk;
  }

  async acquire(): Promise<Disposable | undefined> {
    await this.#disk.makeFolder(this.location);
    return this.#disk.lock(this.#path("lock"));
  }

  list(): Promise<string[]> {
    return Promise.try(() => this.#disk.list(this.location).map((entry) => entry.name));
  }

  get(name: string): Promise<Uint8Array | undefined> {
    return Promise.try(() => this.#disk.read(this.#path(name)));
  }

  async put(name: string, parts: readonly Uint8Array[]): Promise<void> {
    const draft = this.#path(`${name}.tmp`);
    this.#disk.write(draft, 0, parts);
    await this.#disk.sync(draft);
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

  #path(name: string): string {
    return join(this.location, name);
  }
}
