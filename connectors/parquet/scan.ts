import { parseFileName } from "../common/staged/names.ts";
import { snapshotAt } from "../common/delta/files.ts";
import { positionIdOf, positionOf } from "../common/delta/share.ts";
import type { Snapshot } from "../common/delta/snapshot.ts";
import { RecentResults } from "../common/recent_results.ts";
import { partitionsIn, stagedIn, type TableFile } from "../common/staged/browse.ts";
import type { ParquetColumns } from "./columns.ts";
import { type Field, fieldsOf } from "./fields.ts";
import type { ParquetFile } from "./reader.ts";

/** Options of {@linkcode scanParquet}. */
export interface ScanOptions {
  /** The timestamp column that the table is partitioned by. */
  column: string;
  /** The earliest time wanted, in epoch milliseconds. */
  from?: number;
  /** The times wanted are before this one. */
  to?: number;
  /**
   * The table's columns as its sink has them. With these, a local table's unpublished rows are read
   * too. Those may be written again after a crash, and so be seen twice.
   */
  unpublished?: ParquetColumns;
}

/** A row group that {@linkcode scanParquet} has found. */
export interface ScannedGroup {
  /** Stays the same for as long as its rows do, so it can be a cache's key. */
  id: string;
  /** No row of this group, or of any that follows, has a later time. */
  latest: number;
  /** All its rows, also those outside the range, as `fromParquet` gives them. */
  read(): Promise<Record<string, unknown>[]>;
}

interface Found extends ScannedGroup {
  earliest: number;
}

const KNOWN_FILES = 2000;
/** This thread's latest files' groups. */
const known = new RecentResults<Found[]>(KNOWN_FILES);

/**
 * Finds the row groups of a table that may hold a range of time, the latest first, without a job. It
 * opens only the partitions that the range touches, as they are reached. A missing table has none.
 *
 * ```ts
 * import { scanParquet } from "@weir/flow/parquet";
 *
 * for await (const group of scanParquet("out/sales", { column: "at", from: Date.UTC(2026, 0) })) {
 *   console.log(await group.read());
 * }
 * ```
 */
export async function* scanParquet(
  folder: string,
  { column, from = -Infinity, to = Infinity, unpublished }: ScanOptions,
): AsyncGenerator<ScannedGroup> {
  const within = (groups: Found[]): Found[] =>
    groups.filter(({ earliest, latest }) => earliest < to && latest >= from);
  const latestFirst = (a: Found, b: Found): number => b.latest - a.latest || 0;
  // They are listed first, so that one which is published meanwhile is seen in one of its places.
  const unfinished = unpublished ? stagedIn(folder) : [], delta = await snapshotAt(folder);
  const counts = delta ? committedIn(delta, unpublished !== undefined) : (): boolean => true;
  const fields = unpublished && fieldsOf(unpublished, folder, delta ? "MICROS" : "MILLIS");
  const staged = new Map<string | undefined, Found[]>();
  for (const file of unfinished) {
    staged.set(writerOf(file), within(await groupsOf(file, column, fields)));
  }
  let waiting = [...staged.values()].flat();
  for await (const { start, files } of partitionsIn(folder, { from, to })) {
    for (const file of files.filter(counts)) {
      const twin = staged.get(writerOf(file));
      if (twin) waiting = waiting.filter((group) => !twin.includes(group));
      waiting.push(...within(await groupsOf(file, column)));
    }
    const later = waiting.sort(latestFirst).filter(({ latest }) => latest >= start);
    yield* waiting.splice(0, later.length);
  }
  yield* waiting.sort(latestFirst);
}

/** Makes a test of whether a file counts in a Delta table, or with `orPending` is about to. */
function committedIn(snapshot: Snapshot, orPending: boolean): (file: TableFile) => boolean {
  const names = new Set(snapshot.files.keys().map(nameIn));
  const transactions = new Map(snapshot.transactions);
  return ({ name }) => {
    if (names.has(nameIn(name))) return true;
    const file = orPending && parseFileName(nameIn(name));
    if (!file) return false;
    const position = transactions.get(positionIdOf(file.job))?.version ?? Infinity;
    return positionOf(file.checkpoint, "whole") > position;
  };
}

function nameIn(path: string): string {
  return path.split(/[\\/]/).at(-1)!;
}

function writerOf({ name }: TableFile): string {
  return parseFileName(nameIn(name))?.writer ?? name;
}

function groupsOf(file: TableFile, column: string, staged?: readonly Field[]): Promise<Found[]> {
  return known.get(
    `${file.name} ${file.version} ${column}`,
    () => findGroups(file, column, staged),
  );
}

async function findGroups(
  file: TableFile,
  column: string,
  staged?: readonly Field[],
): Promise<Found[]> {
  // Jobs that only write Parquet don't have to load the decoders.
  const [{ openParquet }, { withFooter }] = await Promise.all([
    import("./reader.ts"),
    import("./unfinished.ts"),
  ]);
  const whole = staged ? await withFooter(file, staged) : file;
  if (!whole) return [];
  const [all, times] = await Promise.all(
    [{}, { columns: [column] }].map((options) => openParquet(whole, options)),
  ) as [ParquetFile, ParquetFile];
  return await Array.fromAsync(all.groups, async ({ start, end }, index) => {
    const [earliest, latest] = all.timesIn(index, column) ??
      extentOf(await times.read(start, end), column);
    // A staged file only grows, so its groups outlast its versions.
    const id = `${file.name} ${staged ? "" : file.version} ${start}-${end}`;
    return { id, earliest, latest, read: () => all.read(start, end) };
  });
}

function extentOf(rows: readonly Record<string, unknown>[], column: string): [number, number] {
  let earliest = Infinity, latest = -Infinity;
  for (const { [column]: time } of rows) {
    if (!(time instanceof Date)) continue;
    earliest = Math.min(earliest, time.getTime());
    latest = Math.max(latest, time.getTime());
  }
  return [earliest, latest];
}
