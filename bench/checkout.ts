import { cpSync } from "node:fs";
import { scratchFolder } from "./data.ts";
import { PERMITTED } from "./measure.ts";
import { ROOT, run } from "./peers/process.ts";

export const FIRST_RELEASE = "41511cc";

/**
 * Takes a commit out of git's history, and gives its folder, or nothing if that can't be done. The
 * files and folders in `jobs` are copied from this checkout, so that both run the same.
 */
export async function checkOut(
  commit: string,
  jobs: readonly string[],
): Promise<string | undefined> {
  if (!PERMITTED) return undefined;
  const folder = scratchFolder();
  try {
    await run("git", ["archive", "--output", `${folder}/commit.tar`, commit], { cwd: ROOT });
  } catch {
    return void console.log(`Skipped, as git has no ${commit}`);
  }
  await run("tar", ["-xf", "commit.tar"], { cwd: folder });
  for (const path of jobs) cpSync(`${ROOT}/${path}`, `${folder}/${path}`, { recursive: true });
  return folder;
}
