import { unescape } from "node:querystring";
import { WeirError } from "../../../runtime/failures/errors.ts";
import { inParallel } from "../calls.ts";
import { NOTHING } from "../staged/partitions.ts";
import { type FileStore, fileStoreAt } from "../staged/rewrite/file_store.ts";
import { type Action, type Add, escapedPath, type Shape } from "./actions.ts";
import { unreadableFeature, unwritableFeature } from "./features.ts";
import { DeltaLog, type StoreContext } from "./log.ts";
import { fits } from "./shape.ts";
import { checkpointOf, MAKER, Share } from "./share.ts";
import type { Snapshot } from "./snapshot.ts";

export type SizedFile = [path: string, size: number];

/** Some of a job's files, and others to take their place. */
export interface Swap {
  remove: readonly string[];
  add: readonly SizedFile[];
  /** Present if the new files hold other rows, and not just the same ones packed anew. */
  shape?: Shape;
}

/** For this long, Delta's readers may go back to the files of an earlier version. */
const KEEP_REMOVED_MILLISECONDS = 7 * 86_400_000;
const FOOTERS_AT_ONCE = 16;

/** One job's changes to a Delta table. Each is one commit, and is safe to repeat. */
export class DeltaTable {
  readonly log: DeltaLog;
  readonly #store: FileStore;
  readonly #job: string;
  readonly #context: StoreContext;

  constructor(folder: string, job: string, context: StoreContext) {
    this.log = new DeltaLog(folder, context);
    this.#store = fileStoreAt(folder, context);
    this.#job = job;
    this.#context = context;
  }

  async share(): Promise<Share> {
    return new Share(await this.log.read(), this.#job);
  }

  /** Makes the table, or checks that it takes such rows. With `replacesAll`, the job's may differ. */
  async declare(shape: Shape, replacesAll = false): Promise<void> {
    if ((await this.log.read()).version < 0) await this.#requireEmpty();
    await this.#commit("CREATE TABLE", ({ metadata }, share) => {
      if (!metadata) return [...this.#creation(shape), ...share.noted(0)];
      if (fits(shape, metadata)) return [];
      if (share.isSole && share.files.size === 0) return [{ metaData: { ...metadata, ...shape } }];
      if (share.isSole && replacesAll) return [];
      throw this.#refusal(
        "it has other columns or partitions. Match them, or choose another folder",
      );
    });
  }

  /** Adds files that are in place, unless the job has come to this position before. */
  async append(files: readonly SizedFile[], position: number): Promise<void> {
    if (files.length === 0) return;
    const described = await this.#describe(files, true);
    await this.#commit("WRITE", (snapshot, share) => {
      const added = described.filter(([path]) => !snapshot.files.has(path));
      if (added.length === 0 || (share.position ?? 0) >= position) return [];
      return [...additions(added, snapshot.metadata!), ...share.noted(added.length, position)];
    });
  }

  /** Takes out the job's files after a checkpoint. Without one it takes all, and starts anew. */
  async removeAfter(checkpoint?: number): Promise<void> {
    await this.#commit("DELETE", (snapshot, share) => {
      const gone = [...share.files].filter(([, each]) => each > (checkpoint ?? -1));
      const position = checkpoint === undefined ? 0 : share.position;
      this.requireTogether(share);
      if (gone.length === 0 && (share.position ?? 0) === position) return [];
      const removals = this.#removals(snapshot, gone.map(([path]) => path), true);
      return [...removals, ...share.noted(-gone.length, position)];
    });
  }

  /** Tells whether it is done, which it can't be if another writer has removed one of the files. */
  async swap({ remove, add, shape }: Swap): Promise<boolean> {
    const described = await this.#describe(add, shape !== undefined);
    let isDone = true;
    await this.#commit(shape ? "WRITE" : "OPTIMIZE", (snapshot, share) => {
      const { files, removed, metadata } = snapshot;
      const wasMade = add.length > 0
        ? files.has(add[0]![0]) || removed.has(add[0]![0])
        : remove.every((path) => !files.has(path));
      isDone = wasMade || remove.every((path) => files.has(path));
      if (wasMade || !isDone) return [];
      const metaData = { ...metadata!, ...shape };
      return [
        ...shape && !fits(shape, metadata!) ? [{ metaData }] : [],
        ...this.#removals(snapshot, remove, shape !== undefined),
        ...additions(described, metaData),
        ...share.noted(add.length - remove.length),
      ];
    });
    return isDone;
  }

  /** Of some files, deletes the job's own that were removed from the table long enough ago. */
  async vacuum(paths: Iterable<string>): Promise<void> {
    const { removed, metadata } = await this.log.read();
    // Whoever has set another time sees to this too.
    if (metadata!.configuration["delta.deletedFileRetentionDuration"]) return;
    const before = this.#context.clock.now() - KEEP_REMOVED_MILLISECONDS;
    const isOld = (path: string): boolean =>
      (removed.get(path)?.deletionTimestamp ?? Infinity) < before;
    await this.#store.remove(
      [...paths].filter((path) => isOld(path) && checkpointOf(path, this.#job) !== undefined),
    );
  }

  /** Throws unless all the job's rows are still in its own files. */
  requireTogether({ isScattered }: Share): void {
    if (!isScattered) return;
    throw this.#refusal(
      `another program has rewritten files of job "${this.#job}", so its rows can't be told from ` +
        "others. Delete the table, or choose another folder",
    );
  }

  #commit(
    operation: string,
    actionsFor: (snapshot: Snapshot, share: Share) => Action[],
  ): Promise<void> {
    return this.log.commit(operation, (snapshot) => {
      const feature = snapshot.metadata &&
        (unreadableFeature(snapshot) ?? unwritableFeature(snapshot));
      if (feature) throw this.#refusal(`it has ${feature}. Choose another folder`);
      return actionsFor(snapshot, new Share(snapshot, this.#job));
    });
  }

  /** A log would hide such files, and vacuuming would delete them. */
  async #requireEmpty(): Promise<void> {
    const paths = (await this.#store.list()).keys();
    if (!paths.some((path) => path.endsWith(".parquet") && !/(^|\/)[._]/.test(path))) return;
    throw this.#refusal("its folder has Parquet files and no log. Choose another folder");
  }

  #creation(shape: Shape): Action[] {
    const metaData = {
      id: crypto.randomUUID(),
      format: { provider: "parquet", options: {} },
      ...shape,
      configuration: { [MAKER]: this.#job },
      createdTime: Math.floor(this.#context.clock.now()),
    };
    return [{ protocol: { minReaderVersion: 1, minWriterVersion: 2 } }, { metaData }];
  }

  #removals(
    { files, metadata }: Snapshot,
    paths: readonly string[],
    dataChange: boolean,
  ): Action[] {
    if (dataChange && paths.length > 0 && metadata!.configuration["delta.appendOnly"] === "true") {
      throw this.#refusal("it is append-only, and rows would have to go. Unset delta.appendOnly");
    }
    const deletionTimestamp = Math.floor(this.#context.clock.now());
    return paths.map((path) => ({
      remove: { path: files.get(path)!.path, deletionTimestamp, dataChange },
    }));
  }

  async #describe(files: readonly SizedFile[], dataChange: boolean): Promise<Described[]> {
    // Jobs that write no Delta table don't have to load the decoder.
    const { statisticsOf } = await import("./statistics.ts");
    const modificationTime = Math.floor(this.#context.clock.now());
    return await inParallel(files, FOOTERS_AT_ONCE, async ([path, size]) => {
      const stats = await statisticsOf(this.#store, path, size);
      return [path, { path: escapedPath(path), size, modificationTime, dataChange, stats }];
    });
  }

  #refusal(problem: string): WeirError {
    return new WeirError(`Cannot write the Delta table ${this.log.folder}: ${problem}`);
  }
}

type Described = [path: string, add: Omit<Add, "partitionValues">];

function additions(files: readonly Described[], { partitionColumns }: Shape): Action[] {
  return files.map(([path, add]) => {
    const values = partitionColumns.map((name, depth) => {
      const value = path.split("/")[depth]!.slice(name.length + 1);
      return [name, value === NOTHING ? null : unescape(value)];
    });
    return { add: { ...add, partitionValues: Object.fromEntries(values) } };
  });
}
