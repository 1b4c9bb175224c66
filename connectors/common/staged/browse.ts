/**
 * Finds a dataset's files from outside its job, on a disk or in a bucket.
 *
 * @module
 */
import { join } from "node:path";
import { fileError } from "../../../runtime/failures/errors.ts";
import { standaloneContext } from "../../../runtime/failures/outages.ts";
import { systemClock } from "../../../runtime/time/clock.ts";
import { type InputFile, inputFile, localFile } from "../input_file.ts";
import { Bucket } from "../s3/bucket.ts";
import { inputOf } from "../s3/inputs.ts";
import { isS3, locate, prefixOf } from "../s3/location.ts";
import { STAGING } from "./names.ts";
import { PERIODS, spanOf } from "./partitions.ts";

export interface TableFile extends InputFile {
  /** Changes when its content does. */
  version: string;
}

interface Listing {
  files: TableFile[];
  /** Their names alone. */
  folders: string[];
}

/** The Parquet files of each folder that a range touches, the latest first. */
export async function* partitionsIn(
  folder: string,
  range: { from: number; to: number },
  fields: readonly number[] = [],
): AsyncGenerator<{ start: number; files: TableFile[] }> {
  const { files, folders } = isS3(folder) ? await listBucket(folder) : listLocal(folder);
  const own = files.filter(({ name }) => /(^|[\\/])[^._\\/][^\\/]*\.parquet$/.test(name));
  const inner = folders.flatMap((name) => {
    const [, by, value] = /^(\w+)=(-?\d+)$/.exec(name) ?? [];
    if (by === undefined || by !== PERIODS[fields.length]) return [];
    const all = [...fields, Number(value)];
    return [{ name, fields: all, ...spanOf(all) }];
  }).filter(({ start, end }) => start < range.to && end > range.from);
  // Files beside folders may hold any of their times, so they settle none.
  const start = inner.length === 0 && fields.length > 0 ? spanOf(fields).start : Infinity;
  yield { start, files: own };
  for (const each of inner.sort((a, b) => b.start - a.start)) {
    yield* partitionsIn(`${folder.replace(/\/+$/, "")}/${each.name}`, range, each.fields);
  }
}

/** The files that are being written. Those in a bucket are in pieces, and are left out. */
export function stagedIn(folder: string): TableFile[] {
  if (isS3(folder)) return [];
  return listLocal(join(folder, STAGING)).files.filter(({ name }) => name.endsWith(".inprogress"));
}

function listLocal(folder: string): Listing {
  const listing: Listing = { files: [], folders: [] };
  for (const { name } of unlessGone(folder, () => [...Deno.readDirSync(folder)]) ?? []) {
    const path = join(folder, name), found = unlessGone(path, () => Deno.statSync(path));
    if (found?.isDirectory) listing.folders.push(name);
    else if (found) {
      const version = `${found.size}-${found.ino}-${found.mtime?.getTime()}`;
      listing.files.push({ ...localFile(path, found.size), version });
    }
  }
  return listing;
}

function unlessGone<T>(path: string, look: () => T): T | undefined {
  try {
    return look();
  } catch (error) {
    if (error instanceof Deno.errors.NotFound) return undefined;
    throw fileError("read", path, error);
  }
}

async function listBucket(url: string): Promise<Listing> {
  const { bucket: name, key } = locate(url), context = standaloneContext("", systemClock);
  const bucket = new Bucket(name, context), prefix = prefixOf(key);
  const { objects, folders } = await bucket.list(prefix, { shallow: true });
  return {
    files: objects.map((object) => inputOf(bucket, object))
      .map((input) => ({ ...inputFile(input, context), version: input.version })),
    folders: folders.map((folder) => folder.slice(prefix.length, -1)),
  };
}
