/**
 * Decides which folders a query sees, and under which names.
 *
 * @module
 */
import { basename, dirname, isAbsolute, join, resolve } from "node:path";
import { runStatus, WeirError } from "@weir/flow";
import { note } from "../terminal.ts";
import { columnsFor, type Declared, declaredIn, jobsIn } from "./declared.ts";
import { isFolder, type TableFolder, tablesUnder } from "./folders.ts";

export interface Where {
  out?: string;
  lake?: string;
}

export interface Table extends TableFolder {
  schema: string;
  name: string;
  inLake: boolean;
}

export interface Catalog {
  tables: Table[];
  /** It reads whole checkpoints, so it is asked only when the files don't tell. */
  declared(): Promise<Declared[]>;
}

const ADDRESS = /^[\w+]+:\/\//;
const ONLY_LOCAL = "weir query reads only local folders. Copy the tables to one, as with " +
  '"aws s3 sync", and name it with --lake';

export async function findCatalog({ out: given, lake }: Where): Promise<Catalog> {
  const out = given ?? (lake === undefined ? "out" : undefined);
  if (lake !== undefined) checkFolder(lake, "Pass the --lake that the job ran with");
  if (out !== undefined) checkFolder(out, "Run a job first, or pass the --out that it ran with");
  const { lakes, problems } = lake === undefined
    ? await lakesOf(out!)
    : { lakes: [lake], problems: [] };
  let reading: Promise<Declared[]> | undefined;
  const declared = (): Promise<Declared[]> =>
    reading ??= declaredIn(out ?? dirname(resolve(lake!)));

  const seen = new Set<string>(), tables: Table[] = [];
  for (const each of lakes) {
    for (const folder of await tablesUnder(resolve(each), seen)) {
      tables.push(named(folder, true, tables));
    }
  }
  if (out !== undefined) {
    for (const path of [join(out, "checkpoints"), join(out, "lake")].filter(isFolder)) {
      seen.add(Deno.realPathSync(path));
    }
    for (const folder of await tablesUnder(resolve(out), seen)) {
      // Outside a lake, an empty folder may be waiting for any kind of file.
      if (folder.files.length === 0 && !columnsFor(folder.steps, await declared())) continue;
      tables.push(named(folder, false, tables));
    }
  }
  if (tables.length === 0) {
    throw new WeirError(
      problems[0] ??
        `${
          lake ?? out
        } holds no Parquet tables. Pass the --out or --lake of a job that writes some`,
    );
  }
  for (const problem of problems) note(problem, { level: "warning" });
  return { tables, declared };
}

function checkFolder(path: string, fix: string): void {
  if (ADDRESS.test(path)) throw new WeirError(`Cannot query ${path}: ${ONLY_LOCAL}`);
  if (!isFolder(path)) throw new WeirError(`There is no folder ${JSON.stringify(path)}. ${fix}`);
}

/** The lakes that the jobs in a folder wrote to, and why any of them can't be read. */
async function lakesOf(out: string): Promise<{ lakes: string[]; problems: string[] }> {
  const lakes: string[] = [], problems: string[] = [];
  for (const job of jobsIn(out)) {
    const status = await runStatus({ out, job }).catch(() => {
      problems.push(`Cannot read the checkpoint of job "${job}". If it had a --lake, pass that`);
    });
    const lake = status?.options["--lake"];
    if (typeof lake !== "string") continue;
    const opening = `Job "${job}" wrote its tables to ${lake}`;
    const places = ADDRESS.test(lake) ? undefined : placesOf(lake, out);
    if (!places) problems.push(`${opening}, but ${ONLY_LOCAL}`);
    else if (places.length === 1) lakes.push(places[0]!);
    else {
      const why = places.length === 0 ? "was not found" : `may be ${places.join(" or ")}`;
      problems.push(`${opening}, which ${why}. Name the folder with --lake`);
    }
  }
  return { lakes: [...lakes, join(out, "lake")].filter(isFolder), problems };
}

/** A relative path starts where the job was run. That is likely here, or at or above its output. */
function placesOf(lake: string, out: string): string[] {
  const starts = [Deno.cwd()];
  for (let at = resolve(out); !isAbsolute(lake) && at !== dirname(at); at = dirname(at)) {
    starts.push(at);
  }
  const found = starts.map((start) => resolve(start, lake)).filter(isFolder);
  return [...new Set(found.map((path) => Deno.realPathSync(path)))];
}

function named(folder: TableFolder, inLake: boolean, others: readonly Table[]): Table {
  const [first = basename(folder.path), ...rest] = folder.steps;
  const [schema, wanted] = rest.length > 0 ? [first, rest.join("_")] : ["main", first];
  // DuckDB ignores case in names.
  const taken = new Set(others.map((each) => `${each.schema}/${each.name}`.toLowerCase()));
  let name = wanted;
  for (let n = 2; taken.has(`${schema}/${name}`.toLowerCase()); n++) name = `${wanted}_${n}`;
  return { ...folder, schema, name, inLake };
}
