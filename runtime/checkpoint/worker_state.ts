/**
 * One worker's state in a checkpoint. Its own file has a header and the contents for each step. The
 * contents hold the small stores, and say which files of the step's log hold the large ones. A log's
 * file has the name of a store and some of its entries, again and again.
 *
 * @module
 */
import { messageOf, StateDiskError, WeirError } from "../failures/errors.ts";
import type { KeyGroups } from "../records/keys.ts";
import type { PackedBatch } from "../records/packing.ts";
import type { FrozenStore } from "../state/changes.ts";
import type { Layout } from "../state/encoding/layouts.ts";
import type { Instances } from "../state/instances.ts";
import { type Part, Replay, type RowReader } from "./column_parts.ts";
import { decode, type Decoded, encode, revived } from "./encoding.ts";
import type { StateFile, StoredFile } from "./manifest.ts";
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
  /** The oldest first. Format 1 has none. */
  backlog?: StoredBatch[];
  /** Formats 1 and 2 have this in place of the contents: the names of the stores that exist. */
  tables?: string[];
}

/** What a checkpoint says of a store, besides its entries. */
export interface StoreSummary {
  name: string;
  /** How many ids it has given out. */
  serial: number;
  /** About how many it has. */
  keys: number;
  hasTimers: boolean;
  /** If it had spilled, about what all of it would take on the heap. */
  heapBytes?: number;
}

export interface StoredStore extends StoreSummary {
  /** Its entries, if it is small. */
  inline: Uint8Array[];
  /** Else the files that have them, each by its place in the step's log. */
  segments: { file: number; keyGroups: KeyGroups }[];
  /** About how many entries those have, and of how many checkpoints. */
  entries: number;
  checkpoints: number;
}

export interface StepContents {
  layouts: Layout[];
  stores: StoredStore[];
}

/** A step's stores at a barrier. */
export interface FrozenStores {
  stores: (StoreSummary & { frozen: FrozenStore })[];
  /** Those that their entries use, once all have been written. */
  layouts(): Layout[];
}

export interface FrozenStep extends FrozenStores {
  step: string;
  header: Uint8Array;
  /** The records in its backlog, and those that it has taken and not yet answered. */
  inFlight: number;
}

export function freeze(
  { inFlight, ...header }: StepHeader & { inFlight: number },
  stores: FrozenStores = { stores: [], layouts: () => [] },
): FrozenStep {
  return { step: header.step, header: encode(header), inFlight, ...stores };
}

export function unstorable(step: string, cause: unknown): WeirError {
  return cause instanceof StateDiskError ? cause : new WeirError(
    `Cannot store the state of step "${step}": ${messageOf(cause)} Keep state to plain data`,
    { cause },
  );
}

/** What takes back the stores that one worker had of one step. */
export interface StoresReader {
  /** Gives the places of the files that it needs, in order. */
  open(contents: StepContents, log: readonly StoredFile[]): number[];
  add(file: number, store: string, entries: Uint8Array): void;
  /** For formats 1 and 2, in place of those two. */
  rowsOf(store: string): RowReader | undefined;
  close(): void;
}

/** What takes back one worker's state of one step. */
export interface StepReader {
  /** Is called first. */
  header(header: StepHeader): void;
  revive(instances: Instances): void;
  stores?: StoresReader;
  /** Runs each piece of the work. */
  within?(work: () => void): void;
}

/** One step's values in a worker's own file. */
interface OwnValues {
  header: Decoded<StepHeader>;
  rest: Decoded<StepContents | Part>[];
  bytes: number;
}

/** Reads a worker's state a file at a time, and gives the bytes of each step in the worker's own. */
export async function readState(
  store: CheckpointStore,
  file: StateFile,
  readerOf: (step: string) => StepReader | undefined,
): Promise<Map<string, number>> {
  const steps = byStep(await store.read(file));
  for (const { header, rest } of steps) {
    const reader = readerOf(header.step), within = reader?.within ?? ((work) => work());
    if (!reader) continue;
    within(() => reader.header(revived<StepHeader>(header, reader.revive)));
    if (!reader.stores) continue;
    const log = file.logs.find(({ step }) => step === header.step)?.files ?? [];
    const reading = { ...reader, stores: reader.stores, within, store, log };
    if (header.tables) await readColumns(reading, header.tables, rest as Decoded<Part>[]);
    else await readEntries(reading, rest[0] as StepContents);
    within(() => reading.stores.close());
  }
  return new Map(steps.map(({ header, bytes }) => [header.step, bytes]));
}

function byStep(values: readonly Uint8Array[]): OwnValues[] {
  const steps: OwnValues[] = [];
  for (const bytes of values) {
    const value = decode<StepHeader | StepContents | Part>(bytes);
    if ("step" in value) steps.push({ header: value, rest: [], bytes: 0 });
    else steps.at(-1)!.rest.push(value);
    steps.at(-1)!.bytes += bytes.length;
  }
  return steps;
}

interface Reading extends Required<StepReader> {
  store: CheckpointStore;
  log: readonly StoredFile[];
}

async function readEntries(reading: Reading, contents: StepContents): Promise<void> {
  const { stores, within, store, log } = reading, names = new TextDecoder();
  let places: number[] = [];
  within(() => places = stores.open(contents, log));
  for (const place of places) {
    await store.scan(log[place]!, (values) => {
      for (let i = 0; i < values.length; i += 2) {
        within(() => stores.add(place, names.decode(values[i]), values[i + 1]!));
      }
    });
  }
}

async function readColumns(
  { stores, within, store, log, revive }: Reading,
  tables: string[],
  own: Decoded<Part>[],
): Promise<void> {
  const replay = new Replay(tables, (name) => stores.rowsOf(name));
  const add = (part: Decoded<Part>): void => within(() => replay.add(revived<Part>(part, revive)));
  for (const file of log.toReversed()) {
    for (const part of (await store.read(file)).reverse()) add(decode<Part>(part));
  }
  // A small store is stored whole, so the order of its parts doesn't matter.
  for (const part of own) if (part.kind === "rows") add(part);
}
