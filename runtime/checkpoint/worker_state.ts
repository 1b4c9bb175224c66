/**
 * One worker's state in a checkpoint: a file with a value for each step, followed by the parts of
 * its tables if they are small, and a log of files for each step whose tables are large.
 *
 * @module
 */
import { serialize } from "node:v8";
import type { StoredTables, Tables } from "../state/table.ts";
import type { ChangeLog, LogEntry } from "./change_log.ts";
import type { StateFile, StoredFile } from "./manifest.ts";
import { type Part, Replay } from "./parts.ts";
import type { CheckpointStore } from "./store.ts";

interface Header {
  step: string;
  snapshot: unknown;
  /** The tables that exist. Older files may hold parts of others. */
  tables: string[];
}

/** A step's state at a barrier, serialized. */
export interface FrozenStep extends LogEntry {
  step: string;
  header: Uint8Array;
}

export function freeze(
  step: string,
  snapshot: unknown,
  tables: Tables,
  log: ChangeLog,
): FrozenStep {
  const header: Header = { step, snapshot, tables: [...tables.keys()] };
  return { step, header: serialize(header), ...log.next(tables) };
}

/** What of a step goes into the worker's own file. */
function ownParts({ header, parts, small }: FrozenStep): Uint8Array[] {
  return small ? [header, ...parts] : [header];
}

/** The size of a step in a checkpoint that has these logs. */
export function storedBytes(frozen: FrozenStep, logs: StateFile["logs"]): number {
  const files = logs.find((log) => log.step === frozen.step)?.files ?? [];
  return [...ownParts(frozen).map((part) => part.length), ...files.map((file) => file.bytes)]
    .reduce((sum, bytes) => sum + bytes);
}

/** Stores a worker's steps, given the logs of its checkpoint before. */
export async function writeState(
  store: CheckpointStore,
  name: { checkpoint: number; writer: string },
  steps: readonly FrozenStep[],
  before: StateFile["logs"],
): Promise<Omit<StateFile, "keyGroups">> {
  const own = steps.flatMap(ownParts);
  const logs = steps.filter(({ small }) => !small).map(async ({ step, parts, kept }, index) => {
    const files = kept === 0 ? [] : before.find((log) => log.step === step)!.files.slice(-kept);
    const writer = `${name.writer}-${index}`;
    if (parts.length > 0) files.push(await store.write({ ...name, kind: "log", writer }, parts));
    return { step, files };
  });
  const file = store.write({ ...name, kind: "state" }, own);
  // Whatever fails, nothing may still be writing when this returns.
  await Promise.allSettled([file, ...logs]);
  return { ...await file, logs: await Promise.all(logs) };
}

/** A step's state as one worker stored it. */
export interface StoredStep {
  step: string;
  snapshot: unknown;
  tables: StoredTables;
  bytes: number;
}

export async function* readState(
  store: CheckpointStore,
  file: StateFile,
): AsyncGenerator<StoredStep> {
  const values = await store.read(file);
  for (let start = 0, end = 1; start < values.length; start = end++) {
    while (end < values.length && "table" in (values[end]!.value as object)) end++;
    const { step, snapshot, tables } = values[start]!.value as Header, replay = new Replay(tables);
    let bytes = values[start]!.bytes;
    const add = (parts: typeof values): void =>
      parts.reverse().forEach((part) => {
        replay.add(part.value as Part);
        bytes += part.bytes;
      });
    add(values.slice(start + 1, end));
    const log: StoredFile[] = file.logs.find((each) => each.step === step)?.files ?? [];
    for (const each of log.toReversed()) add(await store.read(each));
    yield { step, snapshot, tables: replay.finish(), bytes };
  }
}
