import { dirname, join } from "node:path";
import type { Disk } from "../../../runtime/checkpoint/disk.ts";
import type { RecoveryContext, SinkContext } from "../../../runtime/contracts/sink.ts";
import { isDatasetFolder, STAGING } from "./names.ts";
import { Dataset, type DatasetSpec, type OwnFile, type StagedFile } from "./dataset.ts";

/** Syncs that are under way together share the disk's flushes. Other sinks get a turn after these. */
const SYNCS_AT_ONCE = 32;

async function inGroups(
  paths: readonly string[],
  sync: (path: string) => Promise<void>,
): Promise<void> {
  for (let i = 0; i < paths.length; i += SYNCS_AT_ONCE) {
    await Promise.all(paths.slice(i, i + SYNCS_AT_ONCE).map(sync));
  }
}

/** A dataset on a disk, where a file grows in place and is published by renaming it. */
export class FolderDataset<T> extends Dataset<T> {
  readonly #staging: string;
  readonly #disk: Disk;

  constructor(spec: DatasetSpec<T>, { job, disk }: SinkContext) {
    super(spec, job);
    this.#staging = join(spec.folder, STAGING);
    this.#disk = disk;
  }

  open(): Promise<void> {
    return this.#disk.makeFolder(this.#staging);
  }

  protected write(file: StagedFile, parts: readonly Uint8Array[]): void {
    this.#disk.write(this.#stagedPath(file), file.length, parts);
  }

  drain(): void {}

  async save(files: readonly StagedFile[]): Promise<void> {
    if (files.length > 0) {
      await this.#sync([...files.map((file) => this.#stagedPath(file)), this.#staging]);
    }
  }

  /** A file that has a stand-in gets that one's content. */
  async publish(
    files: readonly StagedFile[],
    standIns?: Map<StagedFile, StagedFile>,
  ): Promise<void> {
    const folders = [...new Set(files.map((file) => dirname(this.#publishedPath(file))))];
    await inGroups(folders, (folder) => this.#disk.makeFolder(folder));
    for (const file of files) {
      this.#disk.rename(this.#stagedPath(standIns?.get(file) ?? file), this.#publishedPath(file));
    }
    await this.#sync(folders);
  }

  async checkUnused(): Promise<void> {
    this.refuseOutput(this.ownFiles());
    await this.#disk.makeFolder(this.spec.folder);
  }

  async recover(covered: readonly StagedFile[], context: RecoveryContext): Promise<void> {
    const own = this.ownFiles(), files = this.unlessRewritten(covered, own);
    this.refuseNewer(own, context.checkpoint);
    const unpublished = files.filter((file) => !this.#isPublished(file));
    try {
      await this.#publishAll(unpublished, context);
    } catch (error) {
      // A process of a cluster that was frozen while it published one may have woken just now.
      if (!context.fence?.remaining || !unpublished.some((file) => this.#isPublished(file))) {
        throw error;
      }
      return await this.recover(covered, context);
    }
    // The last attempt may have died between renaming a file and syncing its folder.
    await this.#sync([...new Set(files.map((file) => dirname(this.#publishedPath(file))))]);
    for (const { path } of this.ownFiles(this.#staging)) this.#disk.remove(path);
    this.tidy();
  }

  async discard(after = -1): Promise<void> {
    const own = this.ownFiles().filter(({ checkpoint }) => checkpoint > after);
    for (const { path } of own) this.#disk.remove(path);
    // A file that came back after a power cut would double the next run's rows.
    await this.#sync([...new Set(own.map(({ path }) => dirname(path)))]);
    this.#removeEmpty(this.spec.folder);
  }

  tidy(): void {
    try {
      if (this.#disk.list(this.#staging).length === 0) this.#disk.remove(this.#staging);
    } catch {
      // Another job has just put a file there.
    }
  }

  async #publishAll(
    unpublished: StagedFile[],
    { checkpoint, attempt }: RecoveryContext,
  ): Promise<void> {
    const bytesOf = (file: StagedFile): Uint8Array =>
      this.#disk.read(this.#stagedPath(file))!.subarray(0, file.length);
    for (const file of unpublished) this.checkStaged(file, this.#stagedPath(file), bytesOf(file));
    // A frozen process of a cluster may still have an unfinished file open, so a copy is published.
    const copies = new Map(
      unpublished.filter((file) => file.groups).map((file, index) => {
        const copy = {
          ...file,
          name: this.nameFile(checkpoint, `${attempt}-0-${index}`),
          length: 0,
        };
        this.append(copy, [bytesOf(file)]);
        this.seal(copy);
        return [file, copy];
      }),
    );
    await this.#sync(unpublished.map((file) => this.#stagedPath(copies.get(file) ?? file)));
    await this.publish(unpublished, copies);
  }

  #sync(paths: readonly string[]): Promise<void> {
    return inGroups(paths, (path) => this.#disk.sync(path));
  }

  #isPublished(file: StagedFile): boolean {
    const staged = this.#disk.size(this.#stagedPath(file));
    if (staged !== undefined && staged >= file.length) return false;
    if (staged !== undefined) throw this.mismatch(this.#stagedPath(file), "is cut short");
    const path = this.#publishedPath(file);
    const size = this.#disk.size(path);
    if (size === undefined) {
      throw this.mismatch(file.groups ? this.#stagedPath(file) : path, "is missing");
    }
    this.checkPublished(file, path, size);
    return true;
  }

  #stagedPath({ name }: StagedFile): string {
    return join(this.#staging, `${name}.inprogress`);
  }

  #publishedPath({ name, partition }: StagedFile): string {
    return join(this.spec.folder, partition, `${name}.${this.spec.format.extension}`);
  }

  protected ownFiles(folder = this.spec.folder): OwnFile[] {
    return this.#disk.list(folder).flatMap(({ name, isFolder }) => {
      const path = join(folder, name);
      return !isFolder ? this.own(path, name) : isDatasetFolder(name) ? this.ownFiles(path) : [];
    });
  }

  #removeEmpty(folder: string): void {
    for (const { name, isFolder } of this.#disk.list(folder)) {
      if (!isFolder || !isDatasetFolder(name)) continue;
      const path = join(folder, name);
      this.#removeEmpty(path);
      if (this.#disk.list(path).length === 0) this.#disk.remove(path);
    }
  }
}
