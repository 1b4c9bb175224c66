import { type Clock, sleep } from "../time/clock.ts";
import { preview, WeirError } from "../failures/errors.ts";
import { type Manifest, stateFilesOf } from "./manifest.ts";
import type { Storage } from "./storage.ts";
import { CheckpointStore } from "./store.ts";

/** Asks the running job for a savepoint. */
export interface SavepointRequest {
  name: string;
  /** Whether the job is to stop there. */
  stop: boolean;
}

const NAME = /^\w[\w-]{0,63}$/;
const REQUEST = /^([\w-]+)\.(take|stop)$/;
const WAIT_MILLISECONDS = 100;

/** A job's savepoints: named copies of checkpoints, which no run deletes. */
export class Savepoints {
  readonly #checkpoints: Storage;
  readonly #storage: Storage;

  constructor(checkpoints: Storage) {
    this.#checkpoints = checkpoints;
    this.#storage = checkpoints.child("savepoints");
  }

  /** How often a running job looks for requests, in milliseconds. */
  get pollInterval(): number {
    return this.#storage.pollInterval;
  }

  static isName(text: string): boolean {
    return NAME.test(text);
  }

  named(name: string): CheckpointStore {
    if (NAME.test(name)) return new CheckpointStore(this.#storage.child(name));
    throw new WeirError(
      `A savepoint's name must be up to 64 letters, digits, "-" and "_", but is ${preview(name)}`,
    );
  }

  /** The oldest first. */
  async list(): Promise<{ name: string; location: string; manifest: Manifest }[]> {
    const found = [];
    for (const name of (await this.#storage.list()).filter(Savepoints.isName)) {
      const store = this.named(name), manifest = await store.manifest();
      if (manifest) found.push({ name, location: store.location, manifest });
    }
    return found.sort((a, b) => Date.parse(a.manifest.takenAt) - Date.parse(b.manifest.takenAt));
  }

  /** Copies the latest checkpoint. Only the owner of the checkpoints may call it. */
  async copy(name: string): Promise<void> {
    const store = new CheckpointStore(this.#checkpoints), target = this.named(name);
    const manifest = await store.manifest();
    if (!manifest) throw new WeirError(`${store.location} has no checkpoint. Run the job first`);
    await using _lock = await target.acquire();
    await store.copyTo(target, [manifest.positions, ...stateFilesOf(manifest)]);
    await target.publish(manifest);
  }

  /** Has the running job take a savepoint, or takes it here if none is running. */
  async take({ name, stop }: SavepointRequest, clock: Clock): Promise<void> {
    const target = this.named(name), request = `${name}.${stop ? "stop" : "take"}`;
    if (await target.manifest()) {
      throw new WeirError(`There is a savepoint at ${target.location}. Choose another name`);
    }
    try {
      for (;; await sleep(clock, WAIT_MILLISECONDS)) {
        await using lock = await this.#checkpoints.acquire();
        const taken = await target.manifest();
        if (taken && (lock || !stop)) return;
        if (lock) return await this.copy(name);
        if (!taken) await this.#storage.touch(request);
      }
    } finally {
      await this.#storage.delete(request);
    }
  }

  /** A request that has not been met, if there is one. */
  async requested(): Promise<SavepointRequest | undefined> {
    for (const file of await this.#storage.list()) {
      const [, name, action] = REQUEST.exec(file) ?? [];
      if (name && !await this.named(name).manifest()) return { name, stop: action === "stop" };
    }
    return undefined;
  }

  /** Drops all requests. Whoever still waits for one makes it again. */
  async forgetRequests(): Promise<void> {
    for (const file of await this.#storage.list()) {
      if (REQUEST.test(file)) await this.#storage.delete(file);
    }
  }
}
