/**
 * Finds Parquet and Delta tables on a disk.
 *
 * @module
 */
import { existsSync, statSync } from "node:fs";
import { join, normalize } from "node:path";
import { WeirError } from "@weir/flow";
import { listDelta } from "@weir/flow/delta";
import { note } from "../terminal.ts";

/** A folder that holds a table, or that is empty and may come to hold one. */
export interface TableFolder {
  path: string;
  /** The names of the folders that lead to it from where the search began. */
  steps: string[];
  /** Its published files. */
  files: string[];
  /** Whether a job has removed some of its files, and not yet put all the new ones in. */
  midSwap: boolean;
}

/** Sinks keep staged files and drafts under such names. */
const HIDDEN = /^[_.]/;
const PARTITION = /^[^=]+=/;

/** The tables under a folder. `seen` holds real paths to pass over, and gains those visited. */
export async function tablesUnder(
  path: string,
  seen: Set<string>,
  steps: string[] = [],
): Promise<TableFolder[]> {
  const real = Deno.realPathSync(path);
  if (seen.has(real)) return [];
  seen.add(real);
  const entries = entriesOf(path), shown = entries.filter(({ name }) => !HIDDEN.test(name));
  const committed = await listDelta(path);
  if (committed) return [{ path, steps, files: committed.map(normalize), midSwap: false }];
  const files = filesIn(path, entries);
  const midSwap = entries.some(({ name }) =>
    name.startsWith("_next-") && existsSync(join(path, name, "journal.json"))
  );
  const isEmpty = steps.length > 0 && shown.every(({ name }) => PARTITION.test(name));
  const tables = files.length > 0 || isEmpty ? [{ path, steps, files, midSwap }] : [];
  for (const { name, isFolder } of shown) {
    if (!isFolder || PARTITION.test(name) || name === "node_modules") continue;
    try {
      tables.push(...await tablesUnder(join(path, name), seen, [...steps, name]));
    } catch (error) {
      // One such as lost+found is no reason to refuse the others.
      note(`${(error as Error).message}. Its tables are left out`, { level: "warning" });
    }
  }
  return tables;
}

function filesIn(path: string, entries: Entry[] = entriesOf(path)): string[] {
  return entries.flatMap(({ name, isFolder }) => {
    if (HIDDEN.test(name)) return [];
    if (isFolder) return PARTITION.test(name) ? filesIn(join(path, name)) : [];
    return name.endsWith(".parquet") ? [join(path, name)] : [];
  });
}

interface Entry {
  name: string;
  isFolder: boolean;
}

/** A folder's entries in order, with links followed. */
export function entriesOf(path: string): Entry[] {
  try {
    return [...Deno.readDirSync(path)].map(({ name, isDirectory, isSymlink }): Entry => ({
      name,
      isFolder: isDirectory || (isSymlink && isFolder(join(path, name))),
    })).sort((a, b) => a.name < b.name ? -1 : 1);
  } catch (error) {
    throw new WeirError(`Cannot list ${path}: ${(error as Error).message.replace(/:.*/s, "")}`);
  }
}

export function isFolder(path: string): boolean {
  return existsSync(path) && statSync(path).isDirectory();
}
