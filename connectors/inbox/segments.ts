/**
 * The inbox's files. Offsets count bytes over its whole life, and a segment is named by its first.
 *
 * @module
 */
import { join } from "node:path";
import { localDisk } from "../../runtime/checkpoint/disk.ts";
import { WeirError } from "../../runtime/failures/errors.ts";

/** A segment holds records. Once it is trimmed, a file of keys holds what is left of it. */
export type Kind = "log" | "keys";

export function pathOf(folder: string, start: number, kind: Kind): string {
  return join(folder, `${String(start).padStart(16, "0")}.${kind}`);
}

/** In order. */
export function startsIn(folder: string, kind: Kind): number[] {
  return localDisk.list(folder).map(({ name }) => name).filter((name) => name.endsWith(`.${kind}`))
    .map((name) => parseInt(name)).filter(Number.isInteger).sort((a, b) => a - b);
}

export function damaged(path: string): WeirError {
  return new WeirError(
    `Cannot read the records that were sent: ${path} is damaged, or doesn't belong to this checkpoint. ` +
      "Restore both from the same moment, or pass --fresh to lose them",
  );
}
