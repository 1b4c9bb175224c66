import { Buffer } from "node:buffer";
import {
  type Claim,
  MANIFEST,
  type Storage,
  takenOver,
} from "../../../runtime/checkpoint/storage.ts";
import type { ConnectorContext } from "../../../runtime/contracts/connector.ts";
import { Bucket } from "./bucket.ts";
import { Lease } from "./lease.ts";
import { locate, prefixOf } from "./location.ts";

/**
 * Checkpoint files in a bucket. A lease keeps a second run out. Should its holder only seem dead,
 * the manifest fences it: a new owner writes its own name there first, and every write of the
 * manifest is on condition that it is as its writer left it.
 */
export class BucketStorage implements Storage {
  readonly location: string;
  readonly place: string;
  /** Each look is billed. */
  readonly pollInterval = 3000;
  readonly #bucket: Bucket;
  readonly #prefix: string;
  readonly #context: ConnectorContext;
  #lease: Lease | undefined;
  #manifestTag: string | undefined;

  constructor(url: string, context: ConnectorContext) {
    const { bucket, key } = locate(url);
    this.#bucket = new Bucket(bucket, context);
    this.#prefix = prefixOf(key);
    this.#context = context;
    this.location = this.place = this.#bucket.urlOf(this.#prefix);
  }

  async acquire(claim?: Claim): Promise<AsyncDisposable | undefined> {
    const lease = await Lease.take(this.#bucket, `${this.#prefix}lock`, this.#context.clock, claim);
    if (!lease) return undefined;
    this.#lease = lease;
    try {
      for (let stored; (stored = await this.#bucket.get(this.#prefix + MANIFEST));) {
        if (await this.#replaceManifest(stored.bytes, stored.etag)) return lease;
      }
      this.#manifestTag = undefined;
      return lease;
    } catch (error) {
      await lease[Symbol.asyncDispose]();
      throw error;
    }
  }

  async list(): Promise<string[]> {
    const { objects, folders } = await this.#bucket.list(this.#prefix, { shallow: true });
    return [...objects.map(({ key }) => key), ...folders.map((folder) => folder.slice(0, -1))]
      .map((key) => key.slice(this.#prefix.length));
  }

  async get(name: string): Promise<Uint8Array | undefined> {
    return (await this.#bucket.get(this.#prefix + name))?.bytes;
  }

  async put(name: string, parts: readonly Uint8Array[]): Promise<void> {
    if (name !== MANIFEST) return await this.#bucket.put(this.#prefix + name, parts);
    if (
      this.#lease?.lost || !await this.#replaceManifest(Buffer.concat(parts), this.#manifestTag)
    ) {
      throw takenOver(this.location);
    }
  }

  /** What S3 shows is durable. A run asks this before it acts on a checkpoint, which must be its own. */
  async settle(): Promise<void> {
    if (!this.#lease) return;
    const stored = await this.#bucket.get(this.#prefix + MANIFEST);
    if (this.#lease.lost || stored?.etag !== this.#manifestTag) throw takenOver(this.location);
  }

  touch(name: string): Promise<void> {
    return this.#bucket.put(this.#prefix + name, []);
  }

  async delete(name: string): Promise<void> {
    await this.#bucket.delete(this.#prefix + name);
    if (name === MANIFEST) this.#manifestTag = undefined;
  }

  child(name: string): Storage {
    return new BucketStorage(`${this.location}/${name}`, this.#context);
  }

  async #replaceManifest(bytes: Uint8Array, etag: string | undefined): Promise<boolean> {
    const text = Buffer.from(bytes).toString("latin1")
      .replace(/^\{("owner":"[\w-]*",)?/, `{"owner":"${this.#lease!.owner}",`);
    const tag = await this.#bucket.replace(
      this.#prefix + MANIFEST,
      Buffer.from(text, "latin1"),
      etag,
    );
    this.#manifestTag = tag ?? this.#manifestTag;
    return tag !== undefined;
  }
}
