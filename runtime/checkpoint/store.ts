import { deserialize, serialize } from "node:v8";
import { crc32 } from "node:zlib";
import { WeirError } from "../failures/errors.ts";
import { free, uint32At } from "../state/encoding/bytes.ts";
import {
  type Checkpoint,
  FORMAT_VERSION,
  type Manifest,
  type Positions,
  stateFilesOf,
  type StoredFile,
} from "./manifest.ts";
import { type Claim, MANIFEST, type Storage } from "./storage.ts";

/** Their manifests only add to the one before, so the same code reads them all. */
const FORMATS = [1, 2, FORMAT_VERSION];
const DATA_FILE = /^(state|log|positions)-\d+-[\w-]+\.bin(\.tmp)?$/;

/** Reads and writes a job's latest checkpoint, and checks all that it reads. */
export class CheckpointStore {
  readonly #storage: Storage;
  readonly #claim: Claim | undefined;

  constructor(storage: Storage, claim?: Claim) {
    this.#claim = claim;
    this.#storage = storage;
  }

  get location(): string {
    return this.#storage.location;
  }

  get place(): string {
    return this.#storage.place;
  }

  /** Takes the checkpoints over for this run. */
  async acquire(): Promise<Disposable | AsyncDisposable> {
    const lock = await this.#storage.acquire(this.#claim);
    if (lock) return lock;
    throw new WeirError(
      `Cannot use ${this.#storage.location}: another run of this job is using it. ` +
        "Stop that run, or choose another --out",
    );
  }

  /** The latest manifest, if there is one. */
  async manifest(): Promise<Manifest | undefined> {
    const bytes = await this.#storage.get(MANIFEST);
    return bytes && this.#parse(bytes);
  }

  /** The same, for a run that may be about to discard it. */
  async manifestUnlessDamaged(): Promise<Manifest | undefined> {
    const bytes = await this.#storage.get(MANIFEST);
    try {
      return bytes && this.#parse(bytes);
    } catch {
      return undefined;
    }
  }

  #parse(bytes: Uint8Array): Manifest {
    let stored: { format?: unknown; crc32?: unknown; manifest: Manifest };
    try {
      stored = JSON.parse(new TextDecoder().decode(bytes)) ?? {};
    } catch {
      throw this.#damaged(MANIFEST, "it is not valid JSON");
    }
    if (typeof stored.format === "number" && stored.format > FORMAT_VERSION) {
      throw new WeirError(
        `Cannot resume from ${this.#storage.location}: it has format ${stored.format}, and this ` +
          `version of Weir reads up to ${FORMAT_VERSION}. Upgrade Weir, or pass --fresh`,
      );
    }
    if (!FORMATS.includes(stored.format as number) || stored.crc32 !== checksum(stored.manifest)) {
      throw this.#damaged(MANIFEST, "its checksum is wrong");
    }
    return stored.manifest;
  }

  /** The latest checkpoint, if there is one. All its files are checked before any is acted on. */
  async latest(): Promise<Checkpoint | undefined> {
    const manifest = await this.manifest();
    if (!manifest) return undefined;
    for (const file of stateFilesOf(manifest)) free(await this.#checked(file));
    const [positions] = await this.read(manifest.positions);
    return { manifest, positions: deserialize(positions!) };
  }

  /**
   * The latest checkpoint, for its owner to act on. A crash may have left it visible but not durable,
   * and output must never be published for one that a power cut could still take back.
   */
  async resumable(): Promise<Checkpoint | undefined> {
    await this.#storage.settle();
    return await this.latest();
  }

  /** The serialized values in a file, in the order in which they were written. */
  async read(file: StoredFile): Promise<Uint8Array[]> {
    return valuesIn(await this.#checked(file));
  }

  /** The same for a caller that keeps nothing of them. */
  async scan(file: StoredFile, take: (values: Uint8Array[]) => void): Promise<void> {
    const bytes = await this.#checked(file);
    take(valuesIn(bytes));
    free(bytes);
  }

  /** Stores serialized values, each after its length. `writer` keeps names from clashing. */
  async write(
    name: { kind: "state" | "log" | "positions"; checkpoint: number; writer: string },
    values: readonly Uint8Array[],
  ): Promise<StoredFile> {
    const parts = values.flatMap((value) => {
      const length = new Uint8Array(4);
      new DataView(length.buffer).setUint32(0, value.length, true);
      return [length, value];
    });
    const file: StoredFile = {
      name: `${name.kind}-${name.checkpoint}-${name.writer}.bin`,
      bytes: parts.reduce((sum, part) => sum + part.length, 0),
      crc32: parts.reduce((sum, part) => crc32(part, sum), 0),
    };
    await this.#storage.put(file.name, parts);
    return file;
  }

  /** Makes a checkpoint the latest. Its state files must be durable already. */
  async save(
    draft: Omit<Manifest, "positions">,
    positions: Positions,
    writer: string,
  ): Promise<Checkpoint> {
    const name = { kind: "positions", checkpoint: draft.checkpoint, writer } as const;
    const manifest = { ...draft, positions: await this.write(name, [serialize(positions)]) };
    await this.publish(manifest);
    return { manifest, positions };
  }

  /** Replaces the manifest, and deletes the files that it doesn't name. */
  async publish(manifest: Manifest): Promise<void> {
    const stored = { format: FORMAT_VERSION, crc32: checksum(manifest), manifest };
    // Listed first, so that a run that has lost its place never sees the new owner's files.
    const names = await this.#storage.list();
    await this.#storage.put(MANIFEST, [new TextEncoder().encode(JSON.stringify(stored, null, 1))]);
    const state = [...manifest.state, ...manifest.base?.state ?? []];
    await this.#deleteAllBut(names, [manifest.positions, ...stateFilesOf({ state })]);
  }

  async copyTo(target: CheckpointStore, files: readonly StoredFile[]): Promise<void> {
    for (const file of files) await target.#storage.put(file.name, [await this.#checked(file)]);
  }

  /** Deletes the checkpoint, manifest first. */
  async discard(): Promise<void> {
    const names = await this.#storage.list();
    await this.#storage.delete(MANIFEST);
    await this.#storage.settle();
    await this.#deleteAllBut(names, []);
  }

  async #deleteAllBut(names: readonly string[], files: readonly StoredFile[]): Promise<void> {
    const kept = new Set(files.map((file) => file.name));
    for (const name of names) {
      if (DATA_FILE.test(name) && !kept.has(name)) await this.#storage.delete(name);
    }
  }

  async #checked(file: StoredFile): Promise<Uint8Array> {
    const bytes = await this.#storage.get(file.name);
    if (!bytes) throw this.#damaged(file.name, "it is missing");
    if (bytes.length !== file.bytes || crc32(bytes) !== file.crc32) {
      throw this.#damaged(file.name, "its checksum is wrong");
    }
    return bytes;
  }

  #damaged(name: string, problem: string): WeirError {
    return new WeirError(
      `Cannot resume: the checkpoint file ${this.#storage.location}/${name} is damaged ` +
        `(${problem}). Restore it from a backup, or pass --fresh to start over`,
    );
  }
}

function valuesIn(bytes: Uint8Array): Uint8Array[] {
  const values: Uint8Array[] = [];
  for (let offset = 0; offset < bytes.length;) {
    const end = offset + 4 + uint32At(bytes, offset);
    values.push(bytes.subarray(offset + 4, end));
    offset = end;
  }
  return values;
}

function checksum(manifest: Manifest): number {
  return crc32(JSON.stringify(manifest) ?? "");
}
