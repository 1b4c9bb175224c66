import { Buffer } from "node:buffer";
import type { RecoveryContext, SinkContext } from "../../../runtime/contracts/sink.ts";
import { inParallel } from "../calls.ts";
import { Bucket } from "../s3/bucket.ts";
import { locate, prefixOf } from "../s3/location.ts";
import { isDatasetFolder, STAGING } from "./names.ts";
import { Dataset, type DatasetSpec, type OwnFile, type StagedFile } from "./dataset.ts";

/** What a writer may hold between checkpoints before it uploads. */
const UNSENT_BYTES = 8 << 20;
const REQUESTS_AT_ONCE = 16;
/** A file is put together in memory, so larger ones are published one at a time. */
const SMALL_FILE_BYTES = 2 << 20;

/**
 * A dataset in a bucket. An object can't grow, so a staged file is a run of pieces, each named by its
 * offset. Publishing joins them into one object, which appears whole or not at all.
 */
export class BucketDataset<T> extends Dataset<T> {
  readonly #bucket: Bucket;
  readonly #prefix: string;
  /** By the file's name: its next piece, and the offsets of those that are stored. */
  readonly #unsent = new Map<string, { offset: number; parts: Uint8Array[] }>();
  readonly #pieces = new Map<string, number[]>();
  #unsentBytes = 0;

  constructor(spec: DatasetSpec<T>, context: SinkContext) {
    const { bucket, key } = locate(spec.folder);
    super({ ...spec, folder: `s3://${bucket}/${key}` }, context.job);
    this.#bucket = new Bucket(bucket, context);
    this.#prefix = prefixOf(key);
  }

  async open(): Promise<void> {}

  tidy(): void {}

  protected write({ name, length }: StagedFile, parts: readonly Uint8Array[]): void {
    // The writer uses the parts' memory again.
    const bytes = Buffer.concat(parts);
    if (bytes.length > 0) {
      this.#unsent.getOrInsert(name, { offset: length, parts: [] }).parts.push(bytes);
    }
    this.#unsentBytes += bytes.length;
  }

  drain(): void | Promise<void> {
    if (this.#unsentBytes > UNSENT_BYTES) return this.save();
  }

  async save(): Promise<void> {
    await inParallel([...this.#unsent], REQUESTS_AT_ONCE, async ([name, { offset, parts }]) => {
      await this.#bucket.put(this.#pieceKey(name, offset), parts);
      this.#pieces.getOrInsert(name, []).push(offset);
    });
    this.#unsent.clear();
    this.#unsentBytes = 0;
  }

  async publish(files: readonly StagedFile[]): Promise<void> {
    const { small = [], large = [] } = Object.groupBy(
      files,
      (file) => file.length < SMALL_FILE_BYTES ? "small" : "large",
    );
    await inParallel(small, REQUESTS_AT_ONCE, (file) => this.#join(file, 1));
    await inParallel(large, 1, (file) => this.#join(file, REQUESTS_AT_ONCE));
  }

  async checkUnused(): Promise<void> {
    this.refuseOutput(await this.ownFiles());
  }

  async recover(files: readonly StagedFile[], { checkpoint }: RecoveryContext): Promise<void> {
    const own = await this.ownFiles(), sizes = new Map(own.map(({ key, size }) => [key, size]));
    this.refuseNewer(own, checkpoint);
    const unpublished = this.unlessRewritten(files, own).filter((file) => {
      const key = this.#publishedKey(file), size = sizes.get(key);
      if (size !== undefined) this.checkPublished(file, this.#bucket.urlOf(key), size);
      return size === undefined;
    });
    for (const file of unpublished) this.#pieces.set(file.name, this.#piecesOf(file, sizes));
    await this.publish(unpublished);
    await this.#delete(own.filter((file) => !file.published).map(({ key }) => key));
  }

  async discard(after = -1): Promise<void> {
    const own = (await this.ownFiles()).filter(({ checkpoint }) => checkpoint > after);
    await this.#delete(own.map(({ key }) => key));
  }

  /** The pieces that the checkpoint covers. Later ones are left out. */
  #piecesOf(file: StagedFile, sizes: ReadonlyMap<string, number>): number[] {
    const offsets: number[] = [];
    for (let offset = 0; offset < file.length;) {
      const size = sizes.get(this.#pieceKey(file.name, offset));
      if (!size) throw this.#missing(file.name, offset);
      offsets.push(offset);
      offset += size;
    }
    return offsets;
  }

  async #join(file: StagedFile, requests: number): Promise<void> {
    const offsets = this.#pieces.get(file.name)!, footer = this.footer(file);
    const bytes = Buffer.alloc(file.length + footer.length);
    await inParallel([...offsets.keys()], requests, async (index) => {
      const offset = offsets[index]!,
        piece = await this.#bucket.get(this.#pieceKey(file.name, offset));
      if (piece?.bytes.length !== (offsets[index + 1] ?? file.length) - offset) {
        throw this.#missing(file.name, offset);
      }
      bytes.set(piece.bytes, offset);
    });
    this.checkStaged(
      file,
      this.#bucket.urlOf(`${this.#prefix}${STAGING}/${file.name}.*`),
      bytes.subarray(0, file.length),
    );
    bytes.set(footer, file.length);
    await this.#bucket.put(this.#publishedKey(file), [bytes]);
    await this.#delete(offsets.map((offset) => this.#pieceKey(file.name, offset)), requests);
    this.#pieces.delete(file.name);
  }

  async #delete(keys: readonly string[], requests = REQUESTS_AT_ONCE): Promise<void> {
    await inParallel(keys, requests, (key) => this.#bucket.delete(key));
  }

  #missing(name: string, offset: number): Error {
    return this.mismatch(this.#bucket.urlOf(this.#pieceKey(name, offset)), "is missing or altered");
  }

  #pieceKey(name: string, offset: number): string {
    return `${this.#prefix}${STAGING}/${name}.${offset}.inprogress`;
  }

  #publishedKey({ name, partition }: StagedFile): string {
    return `${this.#prefix}${prefixOf(partition)}${name}.${this.spec.format.extension}`;
  }

  protected async ownFiles(): Promise<(OwnFile & { key: string; size: number })[]> {
    return (await this.#bucket.list(this.#prefix)).objects.flatMap(({ key, size }) => {
      const folders = key.slice(this.#prefix.length).split("/"), name = folders.pop()!;
      const own = folders.every(isDatasetFolder) ? this.own(this.#bucket.urlOf(key), name) : [];
      return own.map((file) => ({ ...file, key, size }));
    });
  }
}
