import { dirname, join } from "node:path";
import type { Disk } from "../../../../runtime/checkpoint/disk.ts";
import type { ConnectorContext } from "../../../../runtime/contracts/connector.ts";
import { inParallel } from "../../calls.ts";
import { Bucket } from "../../s3/bucket.ts";
import { isS3, locate, prefixOf } from "../../s3/location.ts";

export type Move = [from: string, to: string];

/** The whole files under a dataset's folder, by their path from it. Each change is durable. */
export interface FileStore {
  /** Their sizes. */
  list(): Promise<Map<string, number>>;
  read(path: string): Promise<Uint8Array | undefined>;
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
    put: (path, parts) => bucket.put(prefix + path, parts),
    async move(moves): Promise<void> {
      await inParallel(moves, AT_ONCE, ([from, to]) => bucket.copy(prefix + from, prefix + to));
      await remove(moves.map(([from]) => from));
    },
    clear: async (folder) => await remove([...(await list(`${folder}/`)).keys()]),
  };
}
