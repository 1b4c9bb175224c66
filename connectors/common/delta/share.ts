import { posix } from "node:path";
import { isDatasetFolder, parseFileName } from "../staged/names.ts";
import type { Action } from "./actions.ts";
import type { Snapshot } from "./snapshot.ts";

/** The table's property that names the job that made it. */
export const MAKER = "weir.job";

/** The checkpoint in a file's name, if it is one that a job has published. */
export function checkpointOf(path: string, job: string): number | undefined {
  const file = parseFileName(posix.basename(path));
  const isOwn = file?.job === job && file.extension === "parquet" &&
    path.split("/").slice(0, -1).every(isDatasetFolder);
  return isOwn ? file.checkpoint : undefined;
}

/**
 * How far a job's commits have come. Each checkpoint has up to two: one for its whole files, and after
 * a crash one for those that it covered in part.
 */
export function positionOf(checkpoint: number, files: "whole" | "all"): number {
  return 2 * checkpoint + (files === "all" ? 1 : 0);
}

/** What the log keeps a job's position under. */
export function positionIdOf(job: string): string {
  return `weir/${job}`;
}

/** One job's part of a Delta table. The log keeps two numbers for it: its position, and its files. */
export class Share {
  /** The paths of its files, with the checkpoints in their names. */
  readonly files = new Map<string, number>();
  /** `undefined` if it has never written here. */
  readonly position: number | undefined;
  /** Whether it made the table, and no one else has files there. */
  readonly isSole: boolean;
  /** Whether another program has moved some of its rows to other files, as by compacting them. */
  readonly isScattered: boolean;
  readonly #ids: { position: string; count: string };
  readonly #count: number;

  constructor({ files, transactions, metadata }: Snapshot, job: string) {
    for (const path of files.keys()) {
      const checkpoint = checkpointOf(path, job);
      if (checkpoint !== undefined) this.files.set(path, checkpoint);
    }
    this.#ids = { position: positionIdOf(job), count: `${positionIdOf(job)}/files` };
    this.#count = transactions.get(this.#ids.count)?.version ?? 0;
    this.position = transactions.get(this.#ids.position)?.version;
    const hasOthers = files.size > this.files.size;
    this.isSole = metadata?.configuration[MAKER] === job && !hasOthers;
    this.isScattered = hasOthers && this.#count !== this.files.size;
  }

  /** The actions that bring its numbers up to date, when it gains or loses so many files. */
  noted(gained: number, position: number = this.position ?? 0): Action[] {
    const count = (this.isScattered ? this.#count : this.files.size) + gained;
    return [
      { txn: { appId: this.#ids.position, version: position } },
      { txn: { appId: this.#ids.count, version: count } },
    ];
  }
}
