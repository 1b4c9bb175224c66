/**
 * The names of the files and folders in a dataset.
 *
 * @module
 */

/** Readers of Hive-style datasets pass over folders that start with an underscore. */
export const STAGING = "_staging";
/** The job, the first checkpoint that covers the file, the attempt, the worker and a count. */
const FILE_NAME = /^(.+)-(\d{6,})-([\da-f]{8}-\d+-\d+)(?:\.\d+(?=\.inprogress))?\.([a-z]+)$/;
const MARK = /^_(.+)-(\d+)\.rewritten$/;

/** Other folders may be other datasets, or a user's copies. */
export function isDatasetFolder(name: string): boolean {
  return name === STAGING || /^[^_.=][^=]*=/.test(name);
}

/** A file's name without an extension. */
export function fileNameOf(job: string, checkpoint: number, writer: string): string {
  return `${job}-${String(checkpoint).padStart(6, "0")}-${writer}`;
}

export function parseFileName(
  name: string,
): { job: string; checkpoint: number; writer: string; extension: string } | undefined {
  const [, job, checkpoint, writer, extension] = FILE_NAME.exec(name) ?? [];
  if (job === undefined) return undefined;
  return { job, checkpoint: Number(checkpoint), writer: writer!, extension: extension! };
}

/** An empty file, which tells a job that its files up to a checkpoint were rewritten, not lost. */
export function markOf(job: string, checkpoint: number): string {
  return `_${job}-${checkpoint}.rewritten`;
}

/** The checkpoint in a name, if it is one of a job's marks. */
export function markedBy(job: string, name: string): number | undefined {
  const [, found, checkpoint] = MARK.exec(name) ?? [];
  return found === job ? Number(checkpoint) : undefined;
}
