import { dirname, join } from "node:path";
import type { Disk } from "../../../../runtime/checkpoint/disk.ts";
import type { ConnectorContext } from "../../../../runtime/contracts/connector.ts";
import { fileError, WeirError } from "../../../../runtime/failures/errors.ts";
import { inParallel } from "../../calls.ts";
import { localFile } from "../../input_file.ts";
import { Bucket } from "../../s3/bucket.ts";
import { isS3, locate, prefixOf } from "../../s3/location.ts";

export type Move = [from: string, to: string];

/** The whole files under a dataset's folder, by their path from it. Each change is durable. */
export interface FileStore {
  /** Their sizes. */
  list(): Promise<Map<string, number>>;
  read(path: string): Promise<Uint8Array | undefined>;
  /** A part of a file that must be there. */
  slice(path: string, start: number, end: number): Promise<Uint8Array>;
  /** Stores a file whole unless it exists, and tells which. No other writer may have the same bytes. */
  create(path: string, bytes: Uint8Array): Promise<boolean>;
  /** Stores a file whole or not at all. */
  put(path: string, parts: readonly Uint8Array[]): Promise<void>;
  move(moves: readonly Move[]): Promise<void>;
  remove(paths: readonly string[]): Promise<void>;
  /** Deletes a folder and all that is in it. */
  clear(folder: string): Promise<void>;
}

const AT_ONCE = 16;

export function fileStoreAt(folder: string, context: ConnectorContext & { disk: Disk }): FileStore {
  return isS3(folder) ? bucketStore(folder, context) : folderStore(folder, context.disk);
}

function folderStore(root: string, disk: Disk): FileStore {
  const walk = (folder: string): [string, number][] =>
    disk.list(join(root, folder)).flatMap(({ name, isFolder }) => {
      if (isFolder) return walk(`${folder}${name}/`);
      const size = disk.size(join(root, folder, name));
      return size === undefined ? [] : [[folder + name, size]];
    });
  const foldersOf = (paths: readonly string[]): string[] => [
    ...new Set(paths.map((path) => dirname(join(root, path)))),
  ];
  const sync = async (paths: readonly string[]): Promise<void> => {
    const folders = foldersOf(paths).filter((folder) => disk.size(folder) !== undefined);
    await inParallel(folders, AT_ONCE, (folder) => disk.sync(folder));
  };
  const erase = (folder: string): void => {
    for (const { name, isFolder } of disk.list(folder)) {
      if (isFolder) erase(join(folder, name));
      else disk.remove(join(folder, name));
    }
    disk.remove(folder);
  };
  return {
    list: () => Promise.try(() => new Map(walk(""))),
    read: (path) => Promise.try(() => disk.read(join(root, path))),
    slice: (path, start, end) =>
      localFile(join(root, path), end).read(new Uint8Array(end - start), start),
    async create(path, bytes): Promise<boolean> {
      const whole = join(root, path), draft = join(dirname(whole), `.${crypto.randomUUID()}.tmp`);
      await disk.makeFolder(dirname(whole));
      disk.write(draft, 0, [bytes]);
      await disk.sync(draft);
      const isMade = linked(draft, whole);
      disk.remove(draft);
      await sync([path]);
      return isMade;
    },
    async put(path, parts): Promise<void> {
      const whole = join(root, path);
      await disk.makeFolder(dirname(whole));
      disk.write(`${whole}.tmp`, 0, parts);
      await disk.sync(`${whole}.tmp`);
      disk.rename(`${whole}.tmp`, whole);
      await sync([path]);
    },
    async move(moves): Promise<void> {
      const targets = moves.map(([, to]) => to);
      for (const folder of foldersOf(targets)) await disk.makeFolder(folder);
      for (const [from, to] of moves) disk.rename(join(root, from), join(root, to));
      await sync(targets);
    },
    async remove(paths): Promise<void> {
      for (const path of paths) disk.remove(join(root, path));
      await sync(paths);
    },
    async clear(folder): Promise<void> {
      if (disk.size(join(root, folder)) === undefined) return;
      erase(join(root, folder));
      await sync([folder]);
    },
  };
}

/** Unlike renaming, this never takes the place of a file that is there. */
function linked(from: string, to: string): boolean {
  try {
    Deno.linkSync(from, to);
    return true;
  } catch (error) {
    if (error instanceof Deno.errors.AlreadyExists) return false;
    throw fileError("make the hard link", to, error);
  }
}

function bucketStore(root: string, context: ConnectorContext): FileStore {
  const { bucket: name, key } = locate(root);
  const bucket = new Bucket(name, context), prefix = prefixOf(key);
  const list = async (folder = ""): Promise<Map<string, number>> => {
    const { objects } = await bucket.list(prefix + folder);
    return new Map(objects.map(({ key, size }) => [key.slice(prefix.length), size]));
  };
  const read: FileStore["read"] = async (path) => (await bucket.get(prefix + path))?.bytes;
  const remove: FileStore["remove"] = async (paths) => {
    await inParallel(paths, AT_ONCE, (path) => bucket.delete(prefix + path));
  };
  return {
    list,
    read,
    remove,
    async slice(path, start, end): Promise<Uint8Array> {
      const stored = await bucket.get(prefix + path, { start, end });
      if (stored) return stored.bytes;
      throw new WeirError(`Cannot read ${bucket.urlOf(prefix + path)}: it is gone. Pass --fresh`);
    },
    create: async (path, bytes) =>
      await bucket.replace(prefix + path, bytes, undefined) !== undefined,
    put: (path, parts) => bucket.put(prefix + path, parts),
    async move(moves): Promise<void> {
      await inParallel(moves, AT_ONCE, ([from, to]) => bucket.copy(prefix + from, prefix + to));
      await remove(moves.map(([from]) => from));
    },
    clear: async (folder) => await remove([...(await list(`${folder}/`)).keys()]),
  };
}
