/**
 * Standard input and other pipes. A file is read more than once and by several threads, so what a
 * pipe gives is first streamed into a temporary file.
 *
 * @module
 */
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileError, WeirError } from "../../runtime/failures/errors.ts";

const PREFIX = "weir-pipe-";
/** A copy is locked a moment after it is made. */
const YOUNG_MILLISECONDS = 1000;

/** By path, since a pipe can be read only once. Each copy stays open, and so locked. */
const copies = new Map<string, Promise<{ path: string; file: Deno.FsFile }>>();

export function isPipe(path: string): boolean {
  if (path === "-" || path === "/dev/stdin") return true;
  try {
    return Deno.statSync(path).isFifo === true;
  } catch {
    return false;
  }
}

/** Reads a pipe to its end. The copy lasts as long as the process. */
export async function copyOfPipe(path: string): Promise<{ name: string; copy: string }> {
  const isStdin = path === "-" || path === "/dev/stdin", name = isStdin ? "standard input" : path;
  if (isStdin && Deno.stdin.isTerminal()) {
    throw new WeirError(
      "Cannot read standard input: it is a terminal. Pipe the data in, or give a path",
    );
  }
  const copy = copies.getOrInsertComputed(name, async () => {
    removeAbandoned();
    const copy = Deno.makeTempFileSync({ prefix: PREFIX }),
      file = Deno.openSync(copy, { write: true });
    file.lockSync(true);
    addEventListener("unload", () => Deno.removeSync(copy));
    const source = isStdin ? Deno.stdin : await Deno.open(path);
    await source.readable.pipeTo(file.writable, { preventClose: true });
    return { path: copy, file };
  });
  try {
    return { name, copy: (await copy).path };
  } catch (error) {
    throw fileError("copy", `${name} to ${tmpdir()}`, error);
  }
}

/** A killed process leaves its copy behind, without its lock. */
function removeAbandoned(): void {
  for (const { name, isFile } of Deno.readDirSync(tmpdir())) {
    if (!isFile || !name.startsWith(PREFIX)) continue;
    try {
      const path = join(tmpdir(), name);
      using file = Deno.openSync(path);
      const age = Date.now() - file.statSync().mtime!.getTime();
      if (age > YOUNG_MILLISECONDS && file.tryLockSync(true)) Deno.removeSync(path);
    } catch {
      // It is another user's, or has just gone.
    }
  }
}
