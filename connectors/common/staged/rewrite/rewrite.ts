/**
 * Swaps some of a dataset's files for others. The new ones are written as drafts, under names that no
 * reader takes for data. A journal then lists what goes and what comes, so that a swap that was cut
 * off can be completed. All old files go before any new one comes.
 *
 * @module
 */
import { posix } from "node:path";
import { type Disk, localDisk } from "../../../../runtime/checkpoint/disk.ts";
import type { ConnectorContext } from "../../../../runtime/contracts/connector.ts";
import { WeirError } from "../../../../runtime/failures/errors.ts";
import { isS3 } from "../../s3/location.ts";
import { fileNameOf, isDatasetFolder, markedBy, markOf, parseFileName } from "../names.ts";
import { exchangeContent, removeTwin } from "./exchange.ts";
import { type FileStore, fileStoreAt, type Move } from "./file_store.ts";

/** The files that one job has published in a table. */
export interface JobFiles {
  /** The job's name. */
  job: string;
  /** For a job that isn't finished: its `published.checkpoint` in `runStatus`. Later files stay. */
  checkpoint?: number;
}

export interface Journal {
  remove: string[];
  add: Move[];
  /** That of the files that go, if their job may resume. */
  checkpoint?: number;
}

export const DRAFT = "draft";

export class Rewrite {
  /** The folder for drafts, under the dataset's. */
  readonly drafts: string;
  readonly store: FileStore;
  readonly folder: string;
  readonly #extension: string;
  readonly #of: JobFiles;
  readonly #onDisk: boolean;

  constructor(
    dataset: { folder: string; extension: string },
    of: JobFiles,
    context: ConnectorContext & { disk: Disk },
  ) {
    this.drafts = Rewrite.draftsOf(of.job);
    this.store = fileStoreAt(dataset.folder, context);
    this.folder = dataset.folder;
    this.#extension = dataset.extension;
    this.#of = of;
    this.#onDisk = context.disk === localDisk && !isS3(dataset.folder);
  }

  static draftsOf(job: string): string {
    return `_next-${job}`;
  }

  /** The files that may be rewritten, with their sizes, in order of their paths. */
  async published(): Promise<[path: string, size: number][]> {
    const { job, checkpoint } = this.#of;
    return [...await this.store.list()].filter(([path]) => {
      const folders = path.split("/"), file = parseFileName(folders.pop()!);
      if (file?.job !== job || !folders.every(isDatasetFolder)) return false;
      const published = file.extension === this.#extension;
      if (file.checkpoint > (checkpoint ?? Infinity)) return false;
      if (file.extension !== "inprogress") return published;
      if (checkpoint !== undefined) throw this.pendingError();
      throw new WeirError(
        `Cannot rewrite ${this.folder}: job "${job}" has unfinished files there. ` +
          "Give this run the same --checkpoints as that job",
      );
    }).sort(([a], [b]) => a < b ? -1 : 1);
  }

  /** Completes a swap that was cut off, and drops all other drafts. */
  async settle(): Promise<void> {
    if (this.#onDisk) removeTwin(this.folder);
    const journal = await this.note<Journal>("journal");
    if (journal) await this.follow(journal);
    else await this.store.clear(this.drafts);
  }

  /** Drops the drafts, as the dataset's job does when it discards its files. */
  async abandon(): Promise<void> {
    if (this.#onDisk) removeTwin(this.folder);
    await this.store.remove([this.#pathOf("journal")]);
    await this.store.clear(this.drafts);
  }

  async note<T>(name: string): Promise<T | undefined> {
    const bytes = await this.store.read(this.#pathOf(name));
    return bytes && JSON.parse(new TextDecoder().decode(bytes));
  }

  putNote(name: string, value: unknown): Promise<void> {
    return this.store.put(this.#pathOf(name), [new TextEncoder().encode(JSON.stringify(value))]);
  }

  /** Puts all drafts in the place of some published files. */
  async swap(remove: string[]): Promise<void> {
    const { checkpoint } = this.#of, all = [...(await this.store.list()).keys()];
    const add = this.movesOf(all);
    // A job that goes on could publish a file into the folder that is about to be exchanged.
    if (this.#onDisk && checkpoint === undefined) {
      const gone = new Set(remove);
      const kept = all.filter((path) => !gone.has(path) && !this.#isDraft(path));
      const files = [...kept.map((path): Move => [path, path]), ...add];
      if (await exchangeContent(this.folder, files)) return;
    }
    const journal: Journal = { remove, add, checkpoint };
    await this.putNote("journal", journal);
    await this.follow(journal);
  }

  /** The job has stored a checkpoint, and has yet to publish all that it covers. */
  protected pendingError(): WeirError {
    return new WeirError(
      `Cannot rewrite ${this.folder}: job "${this.#of.job}" is publishing there, or was killed while ` +
        "it did. Let it go on first",
      { retry: true },
    );
  }

  /** Where the drafts among some files go. */
  protected movesOf(paths: readonly string[]): Move[] {
    return paths.filter((path) => this.#isDraft(path)).flatMap((path): Move[] => {
      const { dir, base } = posix.parse(path.slice(this.drafts.length + 1));
      const draft = parseFileName(base);
      if (draft?.extension !== DRAFT) return [];
      // Checkpoint 0 comes before any that the job could resume from.
      const name = `${fileNameOf(this.#of.job, 0, draft.writer)}.${this.#extension}`;
      return [[path, posix.join(dir, name)]];
    });
  }

  protected async follow({ remove, add, checkpoint }: Journal): Promise<void> {
    const present = await this.store.list(), { job } = this.#of;
    if (checkpoint !== undefined) {
      const mark = markOf(job, checkpoint);
      await this.store.put(mark, []);
      const older = present.keys().filter((path) =>
        path !== mark && markedBy(job, path) !== undefined
      );
      await this.store.remove([...older]);
    }
    await this.store.remove(remove.filter((path) => present.has(path)));
    await this.store.move(add.filter(([from]) => present.has(from)));
    await this.conclude();
  }

  /** Drops the journal and the notes of a swap that is over. */
  protected async conclude(): Promise<void> {
    // While the journal is there, no other note is acted on.
    await this.store.remove([this.#pathOf("replaces")]);
    await this.store.clear(this.drafts);
  }

  #isDraft(path: string): boolean {
    return path.startsWith(`${this.drafts}/`);
  }

  #pathOf(note: string): string {
    return `${this.drafts}/${note}.json`;
  }
}
