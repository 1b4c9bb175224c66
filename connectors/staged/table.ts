import { dirname, join } from "node:path";
import type { Disk } from "../../runtime/checkpoint/disk.ts";
import { WeirError } from "../../runtime/errors.ts";
import type { SinkContext } from "../../runtime/sink.ts";
import type { FileFormat } from "./format.ts";
import type { Period } from "./partitions.ts";

export interface TableSpec<T> {
  folder: string;
  format: FileFormat<T>;
  partition?: { by: Period; timeOf(record: T): number };
  /** In milliseconds. */
  rollAfter: number;
}

/** A file that is not yet published, as a checkpoint stores it. */
export interface StagedFile {
  /** Its name without an extension. */
  name: string;
  /** The partition's folder, under the table's. */
  partition: string;
  length: number;
  /** Its row groups while it has no footer. Absent once it is sealed. */
  groups?: unknown[];
}

/** Readers of Hive-style tables pass over folders that start with an underscore. */
const STAGING = "_staging";
/** The job, the first checkpoint that covers the file, the attempt, the worker and a count. */
const FILE_NAME = /^(.+)-(\d{6,})-[\da-f]{8}-\d+-\d+\.([a-z]+)$/;
/** Syncs that are under way together share the disk's flushes. Each holds a file open. */
const SYNCS_AT_ONCE = 32;

interface OwnFile {
  path: string;
  checkpoint: number;
  published: boolean;
}

/** One job's files in a table's folder: where they go, and how they get there. */
export class Table<T> {
  readonly staging: string;
  readonly #spec: TableSpec<T>;
  readonly #job: string;
  readonly #disk: Disk;

  constructor(spec: TableSpec<T>, { job, disk }: SinkContext) {
    this.staging = join(spec.folder, STAGING);
    this.#spec = spec;
    this.#job = job;
    this.#disk = disk;
  }

  nameFile(checkpoint: number, writer: string): string {
    return `${this.#job}-${String(checkpoint).padStart(6, "0")}-${writer}`;
  }

  stagedPath({ name }: StagedFile): string {
    return join(this.staging, `${name}.inprogress`);
  }

  /** Gives a file its footer, and drops whatever was written past its length. */
  seal(file: StagedFile): void {
    const footer = this.#footer(file);
    this.#disk.write(this.stagedPath(file), file.length, [footer]);
    file.length += footer.length;
    delete file.groups;
  }

  /** Moves sealed and synced files into their partitions, durably. */
  async publish(files: readonly StagedFile[]): Promise<void> {
    const folders = new Set<string>();
    for (const file of files) {
      const path = this.#publishedPath(file);
      if (!folders.has(dirname(path))) await this.#disk.makeFolder(dirname(path));
      folders.add(dirname(path));
      this.#disk.rename(this.stagedPath(file), path);
    }
    await this.sync([...folders]);
  }

  async sync(paths: readonly string[]): Promise<void> {
    for (let i = 0; i < paths.length; i += SYNCS_AT_ONCE) {
      await Promise.all(paths.slice(i, i + SYNCS_AT_ONCE).map((path) => this.#disk.sync(path)));
    }
  }

  async checkUnused(): Promise<void> {
    if (this.#ownFiles().some((file) => file.published)) {
      throw new WeirError(
        `${this.#spec.folder} holds the output of an earlier run whose checkpoints are gone. ` +
          "Pass --fresh to discard it, or choose another folder",
      );
    }
    await this.#disk.makeFolder(this.#spec.folder);
  }

  /** Publishes all that a checkpoint covers, and deletes what came after it. */
  async recover(files: readonly StagedFile[], checkpoint: number): Promise<void> {
    const newer = this.#ownFiles().find((file) => file.published && file.checkpoint > checkpoint);
    if (newer) throw this.#mismatch(newer.path, "is newer than the checkpoint");
    const unpublished = files.filter((file) => !this.#isPublished(file));
    for (const file of unpublished) if (file.groups) this.seal(file);
    await this.sync(unpublished.map((file) => this.stagedPath(file)));
    await this.publish(unpublished);
    // The last attempt may have died between renaming a file and syncing its folder.
    await this.sync([...new Set(files.map((file) => dirname(this.#publishedPath(file))))]);
    for (const { path } of this.#ownFiles(this.staging)) this.#disk.remove(path);
    this.tidy();
  }

  async discard(): Promise<void> {
    const own = this.#ownFiles();
    for (const { path } of own) this.#disk.remove(path);
    // A file that came back after a power cut would double the next run's rows.
    await this.sync([...new Set(own.map(({ path }) => dirname(path)))]);
    this.#removeEmpty(this.#spec.folder);
  }

  /** Removes the staging folder if it is empty. */
  tidy(): void {
    try {
      if (this.#disk.list(this.staging).length === 0) this.#disk.remove(this.staging);
    } catch {
      // Another job has just put a file there.
    }
  }

  #footer({ groups }: StagedFile): Uint8Array {
    return (groups && this.#spec.format.footer?.(groups)) ?? new Uint8Array();
  }

  #isPublished(file: StagedFile): boolean {
    const staged = this.#disk.size(this.stagedPath(file));
    if (staged !== undefined && staged >= file.length) return false;
    if (staged !== undefined) throw this.#mismatch(this.stagedPath(file), "is cut short");
    const path = this.#publishedPath(file);
    const size = this.#disk.size(path);
    if (size === undefined) {
      throw this.#mismatch(file.groups ? this.stagedPath(file) : path, "is missing");
    }
    if (size === file.length + this.#footer(file).length) return true;
    throw this.#mismatch(path, "has other rows than the checkpoint says");
  }

  #mismatch(path: string, problem: string): WeirError {
    return new WeirError(
      `Cannot resume without losing or repeating rows: ${path} ${problem}. ` +
        "Restore the output and the checkpoints from the same moment, or pass --fresh",
    );
  }

  #publishedPath({ name, partition }: StagedFile): string {
    return join(this.#spec.folder, partition, `${name}.${this.#spec.format.extension}`);
  }

  #ownFiles(folder = this.#spec.folder): OwnFile[] {
    return this.#disk.list(folder).flatMap(({ name, isFolder }) => {
      const path = join(folder, name);
      if (isFolder) return isTableFolder(name) ? this.#ownFiles(path) : [];
      const [, job, checkpoint, extension] = FILE_NAME.exec(name) ?? [];
      const published = extension === this.#spec.format.extension;
      if (job !== this.#job || !(published || extension === "inprogress")) return [];
      return [{ path, checkpoint: Number(checkpoint), published }];
    });
  }

  #removeEmpty(folder: string): void {
    for (const { name, isFolder } of this.#disk.list(folder)) {
      if (!isFolder || !isTableFolder(name)) continue;
      const path = join(folder, name);
      this.#removeEmpty(path);
      if (this.#disk.list(path).length === 0) this.#disk.remove(path);
    }
  }
}

/** Other folders may be other tables, or a user's copies. */
function isTableFolder(name: string): boolean {
  return name === STAGING || /^(year|month|day|hour)=-?\d+$/.test(name);
}
