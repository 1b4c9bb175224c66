import { posix } from "node:path";
import { localDisk } from "../../runtime/checkpoint/disk.ts";
import type { ConnectorContext } from "../../runtime/contracts/connector.ts";
import { snapshotAt } from "../common/delta/files.ts";
import { DeltaRewrite } from "../common/delta/rewrite.ts";
import type { FileFormat } from "../common/staged/format.ts";
import { fileNameOf } from "../common/staged/names.ts";
import { DRAFT, type JobFiles, Rewrite } from "../common/staged/rewrite/rewrite.ts";
import type { ParquetColumns } from "./columns.ts";
import { fieldsOf } from "./fields.ts";
import { formatOf } from "./row_group.ts";

/** Options of {@linkcode mergeParquet}. */
export interface MergeOptions extends JobFiles {
  /** Those that the files hold. */
  columns: ParquetColumns;
}

/** What {@linkcode mergeParquet} left. */
export interface Merged {
  /** The paths of the job's files, as far as `checkpoint` reaches. */
  files: string[];
  /** How many fewer they are than before. */
  saved: number;
}

/** Files are joined up to this size, so one of half of it is left alone. */
const TARGET_BYTES = 64 << 20;
const GROUP_BYTES = 4 << 20;

/**
 * Joins the small files that a job has written to each partition of a Parquet or Delta table. It survives
 * a kill, and the job may be running. Call it in a job's `setup`, within `exclusively`.
 */
export async function mergeParquet(
  folder: string,
  { columns, ...of }: MergeOptions,
  context: ConnectorContext,
): Promise<Merged> {
  const isDelta = await snapshotAt(folder, context) !== undefined,
    root = folder.replace(/\/+$/, "");
  const format = formatOf(fieldsOf(columns, folder, isDelta ? "MICROS" : "MILLIS"), folder);
  const withDisk = { ...context, disk: localDisk };
  const rewrite = isDelta
    ? new DeltaRewrite(folder, of, withDisk)
    : new Rewrite({ folder, ...format }, of, withDisk);
  await rewrite.settle();
  const before = await rewrite.published(), bundles = bundlesOf(before);
  const attempt = crypto.randomUUID().slice(0, 8);
  for (const [index, paths] of bundles.entries()) {
    const parts = await joined(format, paths, root, (path) => rewrite.store.read(path));
    const name = `${fileNameOf(of.job, 0, `${attempt}-0-${index}`)}.${DRAFT}`;
    await rewrite.store.put(posix.join(rewrite.drafts, posix.dirname(paths[0]!), name), parts);
  }
  if (bundles.length > 0) await rewrite.swap(bundles.flat());
  const after = bundles.length > 0 ? await rewrite.published() : before;
  return { files: after.map(([path]) => `${root}/${path}`), saved: before.length - after.length };
}

/** The runs of small files in one partition that each make one file. */
function bundlesOf(files: readonly [string, number][]): string[][] {
  const bundles: { paths: string[]; bytes: number }[] = [];
  const small = files.filter(([, size]) => size < TARGET_BYTES / 2);
  for (const partition of Map.groupBy(small, ([path]) => posix.dirname(path)).values()) {
    partition.forEach(([path, size], index) => {
      if (index === 0 || bundles.at(-1)!.bytes + size > TARGET_BYTES) {
        bundles.push({ paths: [], bytes: 0 });
      }
      bundles.at(-1)!.paths.push(path);
      bundles.at(-1)!.bytes += size;
    });
  }
  return bundles.map(({ paths }) => paths).filter((paths) => paths.length > 1);
}

/** The rows are encoded anew, since the many small row groups would be as slow to read as the files. */
async function joined<I>(
  format: FileFormat<object, I>,
  paths: readonly string[],
  root: string,
  read: (path: string) => Promise<Uint8Array | undefined>,
): Promise<Uint8Array[]> {
  const { openParquet } = await import("./reader.ts");
  const parts = [format.header!], indexes: I[] = [];
  let buffer = format.buffer(), rows = 0;
  const flush = (): void => {
    const group = buffer.encode();
    parts.push(...group.parts);
    indexes.push(group.index);
    [buffer, rows] = [format.buffer(), 0];
  };
  for (const path of paths) {
    const bytes = await read(path) ?? new Uint8Array();
    const file = await openParquet({
      name: `${root}/${path}`,
      size: bytes.length,
      read: (into, offset) =>
        Promise.try(() => into.set(bytes.subarray(offset, offset + into.length))).then(() => into),
    }, { exactDecimals: true });
    for (const { start, end } of file.groups) {
      buffer.append(await file.read(start, end));
      rows += end - start;
      if (buffer.bytes >= GROUP_BYTES) flush();
    }
  }
  if (rows > 0) flush();
  return [...parts, format.footer!(indexes)];
}
