/**
 * Bounds the files that are open only to be synced. Syncs that are under way together share the
 * disk's flushes, but a shell may allow a process as few as 256 open files.
 *
 * @module
 */

/** For all the workers of a process. */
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
