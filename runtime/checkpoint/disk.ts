import { dirname } from "node:path";
import { fileError } from "../failures/errors.ts";
import { withOpenFile } from "./open_files.ts";

/** An entry of a folder. */
export interface DiskEntry {
  /** Without its folder. */
  name: string;
  /** Whether it holds further entries. */
  isFolder: boolean;
}

/**
 * The file operations that durability rests on. A file's bytes, and a folder's list of names, are
 * safe from a power cut only after `sync`. Failures are errors that name the path and the fix.
 */
export interface Disk {
  /** A file's content, or `undefined` if there is no such file. */
  read(path: string): Uint8Array | undefined;
  /** A file's length, or `undefined` if there is no such file. */
  size(path: string): number | undefined;
  /** A folder's entries, or none if there is no such folder. */
  list(path: string): DiskEntry[];
  /** Cuts a file off at `offset` and writes there. Makes the file if need be. */
  write(path: string, offset: number, parts: readonly Uint8Array[]): void;
  /** Makes a file or a folder durable. */
  sync(path: string): Promise<void>;
  /** Moves a file in one step, over any that is there. */
  rename(from: string, to: string): void;
  /** Deletes a file or an empty folder, if it is there. */
  remove(path: string): void;
  /** Makes a folder and its parents, durably. */
  makeFolder(path: string): Promise<void>;
  /** Locks a file until released or until the process dies. `undefined` if someone else has it, unless both share it. */
  lock(path: string, mode?: "shared"): Disposable | undefined;
}

function attempt<T>(action: string, path: string, operation: () => T): T {
  try {
    return operation();
  } catch (error) {
    throw fileError(action, path, error);
  }
}

function unlessMissing<T>(action: string, path: string, operation: () => T): T | undefined {
  try {
    return operation();
  } catch (error) {
    if (error instanceof Deno.errors.NotFound || error instanceof Deno.errors.NotADirectory) return;
    throw fileError(action, path, error);
  }
}

export const localDisk: Disk = {
  read: (path) => unlessMissing("read", path, () => Deno.readFileSync(path)),

  size: (path) => unlessMissing("read", path, () => Deno.statSync(path).size),

  list: (path) =>
    (unlessMissing("list", path, () => [...Deno.readDirSync(path)]) ?? [])
      .map(({ name, isDirectory }) => ({ name, isFolder: isDirectory })),

  write: (path, offset, parts) =>
    attempt("write", path, () => {
      using file = Deno.openSync(path, { write: true, create: offset === 0 });
      file.truncateSync(offset);
      file.seekSync(offset, Deno.SeekMode.Start);
      for (const part of parts) {
        for (let done = 0; done < part.length;) done += file.writeSync(part.subarray(done));
      }
    }),

  async sync(path) {
    try {
      // Windows can't sync a folder, and syncs a file only through a handle that may write.
      const windows = Deno.build.os === "windows";
      if (windows && Deno.statSync(path).isDirectory) return;
      await withOpenFile(async () => {
        using file = Deno.openSync(path, { read: true, write: windows });
        await file.sync();
      });
    } catch (error) {
      throw fileError("write", path, error);
    }
  },

  rename: (from, to) => attempt("write", to, () => Deno.renameSync(from, to)),

  remove: (path) => unlessMissing("delete", path, () => Deno.removeSync(path)),

  async makeFolder(path) {
    const missing: string[] = [];
    for (let each = path; localDisk.size(each) === undefined; each = dirname(each)) {
      missing.push(each);
    }
    attempt("make the folder", path, () => Deno.mkdirSync(path, { recursive: true }));
    for (const made of missing) await localDisk.sync(dirname(made));
  },

  lock: (path, mode) =>
    attempt("write", path, () => {
      const file = Deno.openSync(path, { read: true, write: true, create: true });
      if (!file.tryLockSync(mode !== "shared")) return void file.close();
      const held = new DisposableStack();
      // Closing alone leaves the lock with any child process that is just being started.
      held.adopt(held.use(file), () => file.unlockSync());
      return held;
    }),
};
