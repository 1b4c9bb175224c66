import { existsSync, linkSync, mkdirSync, realpathSync, rmSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { localDisk } from "../../../../runtime/checkpoint/disk.ts";
import { inParallel } from "../../calls.ts";
import type { Move } from "./file_store.ts";

/** Where a folder's next content is put together, and its last one waits to be deleted. */
function twinOf(folder: string): string {
  const real = realpathSync(folder);
  return join(dirname(real), `.${basename(real)}.twin`);
}

export function removeTwin(folder: string): void {
  if (existsSync(folder)) rmSync(twinOf(folder), { recursive: true, force: true });
}

/**
 * Has a folder hold just the given files, under their new names, in one step. Gives false, and
 * changes nothing, where the system can't: it takes Linux, hard links, and leave to call libc.
 */
export async function exchangeContent(folder: string, files: readonly Move[]): Promise<boolean> {
  if (
    Deno.build.os !== "linux" || Deno.permissions.querySync({ name: "ffi" }).state !== "granted"
  ) {
    return false;
  }
  const twin = twinOf(folder), folders = new Set([twin]);
  let exchanged = false;
  try {
    mkdirSync(twin, { mode: Deno.statSync(folder).mode ?? undefined });
    for (const [from, to] of files) {
      const path = join(twin, to);
      mkdirSync(dirname(path), { recursive: true });
      for (let each = dirname(path); !folders.has(each); each = dirname(each)) folders.add(each);
      linkSync(join(folder, from), path);
    }
    await inParallel([...folders], 16, localDisk.sync);
    exchanged = swapNames(realpathSync(folder), twin);
  } catch {
    // The slower way reports whatever is really wrong.
  }
  if (exchanged) await localDisk.sync(dirname(twin));
  removeTwin(folder);
  return exchanged;
}

/** Deno has no call for this. */
function swapNames(one: string, other: string): boolean {
  const AT_FDCWD = -100, RENAME_EXCHANGE = 2;
  const libc = Deno.dlopen("libc.so.6", {
    renameat2: { parameters: ["i32", "buffer", "i32", "buffer", "u32"], result: "i32" },
  });
  try {
    const [a, b] = [one, other].map((path) => new TextEncoder().encode(`${path}\0`));
    return libc.symbols.renameat2(AT_FDCWD, a!, AT_FDCWD, b!, RENAME_EXCHANGE) === 0;
  } finally {
    libc.close();
  }
}
