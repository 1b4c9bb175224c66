/**
 * Temporary copies of inputs that can't be read where they are. They last as long as the process.
 *
 * @module
 */
import { tmpdir } from "node:os";
import { join } from "node:path";

const PREFIX = "weir-copies-";
/** The first release made a file for each pipe, and locked the file itself. */
const ABANDONED = /^weir-(copies|pipe)-/;
const LOCK = "lock";
/** A folder is locked a moment after it is made. */
const YOUNG_MILLISECONDS = 1000;

/** The lock stays open, which tells other processes that the folder is in use. */
let folder: { path: string; lock: Deno.FsFile } | undefined;
let count = 0;

/** The path for a new file. */
export function temporaryPath(): string {
  if (!folder) {
    removeAbandoned();
    const path = Deno.makeTempDirSync({ prefix: PREFIX });
    folder = { path, lock: Deno.openSync(join(path, LOCK), { write: true, create: true }) };
    folder.lock.lockSync(true);
    addEventListener("unload", () => Deno.removeSync(path, { recursive: true }));
  }
  return join(folder.path, `${++count}`);
}

/** A killed process leaves its copies behind, without their lock. */
function removeAbandoned(): void {
  for (const { name, isFile, isSymlink } of Deno.readDirSync(tmpdir())) {
    if (isSymlink || !ABANDONED.test(name)) continue;
    try {
      const path = join(tmpdir(), name);
      using lock = Deno.openSync(isFile ? path : join(path, LOCK));
      const age = Date.now() - lock.statSync().mtime!.getTime();
      if (age > YOUNG_MILLISECONDS && lock.tryLockSync(true)) {
        Deno.removeSync(path, { recursive: true });
      }
    } catch {
      // It is another user's, or has just gone.
    }
  }
}
