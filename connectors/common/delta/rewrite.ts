import { WeirError } from "../../../runtime/failures/errors.ts";
import { type JobFiles, type Journal, Rewrite } from "../staged/rewrite/rewrite.ts";
import type { Shape } from "./actions.ts";
import type { StoreContext } from "./log.ts";
import { checkpointOf, positionOf, Share } from "./share.ts";
import { DeltaTable, type SizedFile } from "./table.ts";

/** Swaps files of a Delta table. The new ones come first, and then one commit makes them count. */
export class DeltaRewrite extends Rewrite {
  readonly #table: DeltaTable;
  readonly #of: JobFiles;
  readonly #shape: Shape | undefined;

  /** `shape` is that of new rows. Without it, the drafts hold the same rows as the files that go. */
  constructor(folder: string, of: JobFiles, context: StoreContext, shape?: Shape) {
    super({ folder, extension: "parquet" }, of, context);
    this.#table = new DeltaTable(folder, of.job, context);
    this.#of = of;
    this.#shape = shape;
  }

  override async published(): Promise<SizedFile[]> {
    const stored = await super.published(), snapshot = await this.#table.log.read();
    const { job, checkpoint = Infinity } = this.#of, share = new Share(snapshot, job);
    this.#table.requireTogether(share);
    const isUnknown = (path: string): boolean =>
      !share.files.has(path) && !snapshot.removed.has(path);
    // The log forgets removed files after a while, so one of a finished job counts only if it is new.
    const isDue = (path: string): boolean =>
      positionOf(checkpoint < Infinity ? checkpoint : checkpointOf(path, job)!, "whole") >
        (share.position ?? 0);
    const isPending = (path: string): boolean =>
      checkpointOf(path, job)! > 0 && isUnknown(path) && isDue(path);
    if (stored.some(([path]) => isPending(path))) throw this.pendingError();
    return stored.filter(([path]) => share.files.has(path));
  }

  override async swap(remove: string[]): Promise<void> {
    const add = this.movesOf([...(await this.store.list()).keys()]);
    const journal = { remove, add, shape: this.#shape };
    await this.putNote("journal", journal);
    await this.follow(journal);
  }

  protected override async follow(
    { remove, add, shape }: Journal & { shape?: Shape },
  ): Promise<void> {
    const present = await this.store.list();
    const sized = add.map(([from, to]): SizedFile => [to, present.get(from) ?? present.get(to)!]);
    await this.store.move(add.filter(([from]) => present.has(from)));
    const isDone = await this.#table.swap({ remove, add: sized, shape });
    await this.conclude();
    if (isDone) return await this.#table.vacuum(present.keys());
    await this.store.remove(sized.map(([path]) => path));
    throw new WeirError(
      `Cannot rewrite ${this.folder}: its files have changed meanwhile. Pass --fresh`,
    );
  }
}
