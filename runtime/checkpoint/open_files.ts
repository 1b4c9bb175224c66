/**
 * Keeps a process within its limit on open files, which a shell may set as low as 256.
 *
 * @module
 */
import { TOO_MANY_FILES, WeirError } from "../failures/errors.ts";

/** The files that all workers hold open to sync them. Syncs that overlap share the disk's flushes. */
const OPEN_AT_ONCE = 48;

/** This thread's share. The main thread syncs little, and keeps this. */
let free = 16;
const waiting: (() => void)[] = [];

/** Gives a worker's thread its share. Call it before anything is synced. */
export function shareOpenFiles(workers: number): void {
  free = Math.max(1, Math.floor(OPEN_AT_ONCE / workers));
}

/** Does work that holds one file open, when this thread's share allows. */
export async function withOpenFile(work: () => Promise<void>): Promise<void> {
  if (free > 0) free--;
  else await new Promise<void>((resolve) => waiting.push(resolve));
  try {
    await work();
  } finally {
    const next = waiting.shift();
    if (next) next();
    else free++;
  }
}

/** What Deno itself holds for each thread, and what loading modules takes for a moment. */
const FILES_A_THREAD = 6, FILES_TO_START = 8;

/** Deno crashes if it runs out of files while it starts a thread, so they are tried first. */
export function requireRoomForThreads(threads: number): void {
  if (Deno.permissions.querySync({ name: "read", path: "." }).state !== "granted") return;
  using opened = new DisposableStack();
  try {
    for (let i = 0; i < FILES_A_THREAD * threads + FILES_TO_START; i++) {
      opened.use(Deno.openSync("."));
    }
  } catch (error) {
    if ((error as { code?: string }).code !== "EMFILE") return;
    throw new WeirError(`Cannot start ${threads} workers: ${TOO_MANY_FILES}`);
  }
}
