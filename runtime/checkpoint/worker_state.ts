/**
 * One worker's state in a checkpoint: a file with a header for each step, followed by the parts of
 * its stores if they are small, and a log of files for each step whose stores are large.
 *
 * @module
 */
import type { PackedBatch } from "../records/packing.ts";
import type { Instances } from "../state/instances.ts";
import type { RowReader, StateStores } from "../state/store.ts";
import type { ChangeLog, LogEntry } from "./change_log.ts";
import { decode, type Decoded, encode, revived } from "./encoding.ts";
import type { StateFile, StoredFile } from "./manifest.ts";
import { type Part, Replay } from "./parts.ts";
import type { CheckpointStore } from "./store.ts";

/** Records that a barrier overtook on one input of a step. */
export interface StoredBatch {
  input: number;
  batch: PackedBatch;
}

export interface StepHeader {
  step: string;
  /** What the operator keeps outside of its stores. */
  snapshot: unknown;
  /** The names of the stores that exist. Older files may hold parts of others. */
  tables: string[];
  /** The oldest first. Format 1 has none. */
  backlog?: StoredBatch[];
}

/** A step's state at a barrier, serialized. */
export interface FrozenStep extends LogEntry {
  step: string;
  header: Uint8Array;
  /** The records in its backlog, and those that it has taken and not yet answered. */
  inFlight: number;
}

export function freeze(
  { inFlight, ...header }: Omit<StepHeader, "tables"> & { inFlight: number },
  stores: StateStores = new Map(),
  log?: ChangeLog,
): FrozenStep {
  return {
    step: header.step,
    header: encode({ ...header, tables: [...stores.keys()] } satisfies StepHeader),
    inFlight,
    ...log?.next(stores) ?? { parts: [], small: true, kept: 0 },
  };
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

/** A file is read in one piece, so a log's files are cut at about this size. */
const LOG_FILE_BYTES = 16 << 20;

/** Stores one worker's steps, checkpoint after checkpoint. */
export class StateWriter {
  readonly #store: CheckpointStore;
  readonly #writer: string;
  /** By step: the files that each checkpoint added to its log, the oldest first. */
  #logs = new Map<string, StoredFile[][]>();

  /** `writer` keeps the files' names from clashing with other workers' and attempts'. */
  constructor(store: CheckpointStore, writer: string) {
    this.#store = store;
    this.#writer = writer;
  }

  async write(
    checkpoint: number,
    steps: readonly FrozenStep[],
  ): Promise<Omit<StateFile, "keyGroups">> {
    let count = 0;
    const logs = steps.filter(({ small }) => !small).map(async ({ step, parts, kept }) => {
      const older = kept === 0 ? [] : this.#logs.get(step)!.slice(-kept), added: StoredFile[] = [];
      for (const some of inFiles(parts)) {
        const writer = `${this.#writer}-${count++}`;
        added.push(await this.#store.write({ kind: "log", checkpoint, writer }, some));
      }
      return [step, added.length > 0 ? [...older, added] : older] as const;
    });
    const name = { kind: "state", checkpoint, writer: this.#writer } as const;
    const file = this.#store.write(name, steps.flatMap(ownParts));
    // Whatever fails, nothing may still be writing when this returns.
    await Promise.allSettled([file, ...logs]);
    this.#logs = new Map(await Promise.all(logs));
    return {
      ...await file,
      logs: [...this.#logs].map(([step, files]) => ({ step, files: files.flat() })),
      inFlight: steps.filter(({ inFlight }) => inFlight > 0)
        .map(({ step, inFlight }) => ({ step, records: inFlight })),
    };
  }
}

function inFiles(parts: readonly Uint8Array[]): Uint8Array[][] {
  const files: Uint8Array[][] = [];
  let bytes = Infinity;
  for (const part of parts) {
    if (bytes >= LOG_FILE_BYTES) [files[files.length], bytes] = [[], 0];
    files.at(-1)!.push(part);
    bytes += part.length;
  }
  return files;
}

/** What takes back one worker's state of one step. */
export interface StepReader {
  /** Is called first. */
  header(header: StepHeader): void;
  /** What takes a store's rows, if anything does. */
  store(name: string): RowReader | undefined;
  revive(instances: Instances): void;
}

/** Reads a worker's state a part at a time, and gives the bytes of each step that was read. */
export async function readState(
  store: CheckpointStore,
  file: StateFile,
  readerOf: (step: string) => StepReader | undefined,
): Promise<Map<string, number>> {
  const sizes = new Map<string, number>();
  let current: { step: string; add(part: Decoded<Part>): void } | undefined;
  const count = (bytes: number): unknown =>
    current && sizes.set(current.step, (sizes.get(current.step) ?? 0) + bytes);
  for (const bytes of await store.read(file)) {
    const value = decode<StepHeader | Part>(bytes);
    if ("table" in value) {
      // A small store is stored whole, so the order of its parts doesn't matter.
      if (value.kind === "rows") current?.add(value);
    } else {
      const reader = readerOf(value.step);
      current = reader && { step: value.step, add: open(reader, value) };
      const log = current && file.logs.find((each) => each.step === value.step);
      for (const each of log?.files.toReversed() ?? []) {
        for (const part of (await store.read(each)).reverse()) current!.add(decode<Part>(part));
        count(each.bytes);
      }
    }
    count(bytes.length);
  }
  return sizes;
}

/** Hands a reader its header, and gives the function that takes the parts. */
function open(reader: StepReader, header: Decoded<StepHeader>): (part: Decoded<Part>) => void {
  reader.header(revived<StepHeader>(header, reader.revive));
  const replay = new Replay(header.tables, reader.store);
  return (part) => replay.add(revived<Part>(part, reader.revive));
}
