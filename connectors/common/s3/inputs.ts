import { posix } from "node:path";
import type { ConnectorContext } from "../../../runtime/contracts/connector.ts";
import { WeirError } from "../../../runtime/failures/errors.ts";
import type { Input } from "../../../runtime/contracts/source.ts";
import { DELTA_LOG, deltaRefusal } from "../delta/names.ts";
import { RecentResults } from "../recent_results.ts";
import { Bucket, type Listed } from "./bucket.ts";
import { locate, prefixOf } from "./location.ts";

/** A request takes far longer than a local read, so each one gets much more than was asked for. */
const BLOCK_BYTES = 4 << 20;
const CACHED_BLOCKS = 8;

/** The paths of a Delta table's files, from its folder. */
type TableFiles = () => Promise<string[]>;

/** The objects that a key, a folder or a glob stands for. `isData` judges the names within a folder. */
export async function listObjects(
  url: string,
  isData: (name: string) => boolean,
  tableFiles: TableFiles,
  context: ConnectorContext,
): Promise<Input[]> {
  const { bucket: name, key: wanted } = locate(url), bucket = new Bucket(name, context);
  const { objects } = await bucket.list(/^[^*?[{]*/.exec(wanted)![0]), prefix = prefixOf(wanted);
  if (objects.some(({ key }) => key.startsWith(`${prefix}${DELTA_LOG}/`))) {
    const keys = (await tableFiles()).map((path) => prefix + path);
    // Files come before their commit, so only a listing from after it has them all.
    const stored = new Map((await bucket.list(prefix)).objects.map((each) => [each.key, each]));
    return keys.map((key) => inputOf(bucket, stored.get(key) ?? missing(bucket.urlOf(key))));
  }
  const log = objects.find(({ key }) => key.startsWith(prefix) && key.includes(`/${DELTA_LOG}/`));
  if (log) throw deltaRefusal(bucket.urlOf(log.key.split(`${DELTA_LOG}/`)[0]!));
  const isWithin = (key: string, folder: string): boolean =>
    key.startsWith(folder) && key.slice(folder.length).split("/").every(isData);
  const matches = (key: string): boolean =>
    key.split("/").some((_, i, names) => {
      const path = names.slice(0, i + 1).join("/");
      return posix.matchesGlob(path, wanted.replace(/\/$/, "")) &&
        (path === key || isWithin(key, `${path}/`));
    });
  // A name that exists is never a pattern.
  const rules = [
    (key: string) => key === wanted,
    (key: string) => isWithin(key, prefix),
    matches,
  ];
  const found = rules.values().map((rule): Listed[] => objects.filter(({ key }) => rule(key))).find(
    (each) => each.length > 0,
  );
  if (!found) missing(bucket.urlOf(wanted));
  return found.sort((a, b) => a.key < b.key ? -1 : 1).map((object) => inputOf(bucket, object));
}

function missing(url: string): never {
  throw new WeirError(`Cannot read ${url}: no object matches it. Check the path`);
}

export function inputOf(bucket: Bucket, { key, size, etag }: Listed): Input {
  return { name: bucket.urlOf(key), version: `${size}-${etag.replaceAll('"', "")}` };
}

/** This thread's latest blocks. */
const blocks = new RecentResults<Uint8Array>(CACHED_BLOCKS);

/** Fills a buffer from an object, and gives the part of it that the object reached to. */
export async function readObject<B extends Uint8Array>(
  bytes: B,
  input: Input,
  offset: number,
  context: ConnectorContext,
): Promise<B> {
  const length = Math.max(0, Math.min(bytes.length, parseInt(input.version) - offset));
  for (let filled = 0; filled < length;) {
    const within = (offset + filled) % BLOCK_BYTES;
    const part = (await blockAt(input, offset + filled - within, context)).subarray(
      within,
      within + length - filled,
    );
    bytes.set(part, filled);
    filled += part.length;
  }
  return bytes.subarray(0, length) as B;
}

function blockAt(input: Input, start: number, context: ConnectorContext): Promise<Uint8Array> {
  return blocks.get(
    `${input.name} ${input.version} ${start}`,
    () => download(input, start, context),
  );
}

async function download(
  { name, version }: Input,
  start: number,
  context: ConnectorContext,
): Promise<Uint8Array> {
  const { bucket, key } = locate(name), end = Math.min(start + BLOCK_BYTES, parseInt(version));
  const stored = await new Bucket(bucket, context).get(key, {
    start,
    end,
    etag: `"${version.replace(/^\d+-/, "")}"`,
  });
  if (stored?.bytes.length === end - start) return stored.bytes;
  throw new WeirError(
    `Cannot read ${name}: it was altered during the run. Pass --fresh to start over`,
  );
}
