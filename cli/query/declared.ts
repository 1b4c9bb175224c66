/**
 * What jobs declared about their Parquet tables. A table with no file has nothing else to go by.
 *
 * @module
 */
import { join } from "node:path";
import { inspect } from "@weir/flow";
import { entriesOf, isFolder } from "./folders.ts";

export interface Declared {
  /** The name of the step that writes it. */
  step: string;
  columns: [name: string, sqlType: string][];
  /** How it is partitioned, as in `day of created_at` or `source, region`. */
  by?: string;
}

const SQL_TYPES: Record<string, string> = {
  string: "VARCHAR",
  double: "DOUBLE",
  int64: "BIGINT",
  boolean: "BOOLEAN",
  timestamp: "TIMESTAMPTZ",
  "string[]": "VARCHAR[]",
};
/** Resuming compares these signatures, so their form is as fixed as the checkpoints' own. */
const SIGNATURE = /a Parquet table \((.*)\)(?: by (.*))?$/s;
const COLUMN =
  /(.+?) (string\[\]|string|double|int64|boolean|timestamp|date|decimal\(\d+,\d+\))\??(?:, |$)/gs;

/** The jobs that keep their checkpoints in the usual place. */
export function jobsIn(out: string): string[] {
  const folder = join(out, "checkpoints");
  return (isFolder(folder) ? entriesOf(folder) : []).filter((entry) => entry.isFolder)
    .map(({ name }) => name);
}

export async function declaredIn(out: string): Promise<Declared[]> {
  const found: Declared[] = [];
  for (const job of jobsIn(out)) {
    // Published files can be read without a checkpoint.
    const { steps } = await inspect({ out, job }).catch(() => ({ steps: [] }));
    for (const { name: step, signature } of steps) {
      const [, list, by] = SIGNATURE.exec(signature) ?? [];
      // Nested columns are known only from files.
      if (list === undefined || / (list|struct)</.test(list)) continue;
      const columns = Array.from(
        list.matchAll(COLUMN),
        ([, name, type]): [string, string] => [name!, SQL_TYPES[type!] ?? type!.toUpperCase()],
      );
      found.push({ step, columns, by });
    }
  }
  return found;
}

/** A checkpoint doesn't say where a step writes, so the step must be named after its folder. */
export function columnsFor(
  steps: readonly string[],
  all: readonly Declared[],
): Declared["columns"] | undefined {
  for (const name of [steps.join("/"), steps.at(-1)]) {
    const found = all.filter(({ step }) => step === name);
    if (found.length === 0) continue;
    const agree = new Set(found.map(({ columns }) => String(columns))).size === 1;
    return agree ? found[0]!.columns : undefined;
  }
}
