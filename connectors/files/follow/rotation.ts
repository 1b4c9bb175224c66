/**
 * Finds where a followed file has gone. Its reader and the watcher of new files both ask here, so
 * that they agree on which file is which.
 *
 * @module
 */
import { basename, dirname, extname, join } from "node:path";
import { type Candidate, type Followed, type Likeness, statOf } from "./identity.ts";

/** Some file systems keep times in whole seconds. */
const TIME_SLACK_MILLISECONDS = 2000;

export interface Located {
  file: Candidate;
  likeness: Exclude<Likeness, "other">;
}

/** The file at a path, if it is beyond doubt the followed one. */
export async function stillAt(
  file: Candidate | undefined,
  followed: Followed,
): Promise<Located | undefined> {
  const isSame = file && file.inode === followed.inode &&
    await file.likenessTo(followed) === "same";
  return isSame ? { file, likeness: "same" } : undefined;
}

/** The best match among the file at its last path, if there is one, and some others. */
export async function locate(
  followed: Followed,
  usual: Candidate | undefined,
  others: readonly Candidate[],
): Promise<Located | undefined> {
  const matches: Located[] = [];
  for (
    const file of [
      ...usual ? [usual] : [],
      ...others.toSorted((a, b) => a.modifiedAt - b.modifiedAt),
    ]
  ) {
    const likeness = await file.likenessTo(followed);
    if (likeness === "same" || (likeness !== "other" && file === usual)) {
      matches.push({ file, likeness });
    }
  }
  const same = matches.filter(({ likeness }) => likeness === "same");
  const renamed = same.find(({ file }) => file.inode === followed.inode), [first] = same;
  if (!renamed) return first ?? matches[0];
  // An editor keeps the old file as a backup, and puts a longer one in its place.
  const isReplaced = first!.file === usual && usual.info.size > renamed.file.info.size &&
    await usual.startsAs(renamed.file, followed.layout);
  return isReplaced ? first : renamed;
}

/** The paths of what is in a path's folder. */
export function neighboursOf(path: string): string[] {
  const folder = dirname(path);
  return statOf(folder) ? [...Deno.readDirSync(folder)].map(({ name }) => join(folder, name)) : [];
}

/** Whether a file may be what has become of a followed one. Renaming a file changes its ctime. */
export function touchedSince({ info }: Candidate, { modifiedAt = 0 }: Followed): boolean {
  return (info.ctime?.getTime() ?? Infinity) >= modifiedAt - TIME_SLACK_MILLISECONDS;
}

/** Whether a path is one that rotating a log gives, as `app.log.2.gz` or `app-2021-03-15.log`. */
export function isRotated(path: string, log: string): boolean {
  const ending = extname(log), stem = basename(log, ending), name = basename(path);
  if (!name.startsWith(stem) || join(dirname(path)) !== join(dirname(log))) return false;
  const added = name.slice(stem.length).replace(/\.gz$/, "");
  return added.includes(ending) && /^[._-]\d[\dT._-]*$/.test(added.replace(ending, ""));
}
