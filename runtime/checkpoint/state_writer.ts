import { serialize } from "node:v8";
import type { KeyGroups } from "../records/keys.ts";
import { type LogFile, nextLogFile } from "../state/change_log.ts";
import { free } from "../state/encoding/bytes.ts";
import type { Clock } from "../time/clock.ts";
import type { StateFile, StoredFile } from "./manifest.ts";
import type { CheckpointStore } from "./store.ts";
import { type FrozenStep, type StepContents, unstorable } from "./worker_state.ts";

export interface StateWriterOptions {
  store: CheckpointStore;
  /** Keeps the names of this worker's files from clashing with other workers' and attempts'. */
  writer: string;
  keyGroups: KeyGroups;
  partBytes: number;
  clock: Clock;
  /** Aborts when the worker stops. */
  signal: AbortSignal;
}

/** A file is read in one piece, so it has no more than so many parts' worth. */
const PARTS_A_FILE = 32;
const FILES_AT_ONCE = 4;
/** It works for as long as the job just did, within these bounds, and then lets the job go on. */
const LEAST_SLICE_MILLISECONDS = 4, MOST_SLICE_MILLISECONDS = 16;

/** Where one store's parts have gone: into the worker's own file, or into these of the log. */
interface Placed {
  inline: Uint8Array[];
  files: Set<number> | undefined;
}

/** Stores one worker's steps, in turns with their work. */
export class StateWriter {
  readonly #options: StateWriterOptions;
  #sliceEnd = 0;

  constructor(options: StateWriterOptions) {
    this.#options = options;
  }

  /** Also gives the bytes that each step has in the checkpoint. */
  async write(
    checkpoint: number,
    steps: readonly FrozenStep[],
  ): Promise<{ file: StateFile; bytes: Map<string, number> }> {
    const { store, writer, keyGroups, clock } = this.#options;
    const files = new LogFiles(checkpoint, this.#options), placed: Placed[][] = [];
    this.#sliceEnd = clock.now() + LEAST_SLICE_MILLISECONDS;
    try {
      for (const step of steps) placed.push(await this.#writeStores(step, files));
    } finally {
      // Whatever fails, nothing may still be writing when this returns.
      await Promise.allSettled(files.written);
    }
    const written = (await Promise.all(files.written)).map(nextLogFile);
    const stored = steps.map((step, index) => {
      const { contents, log } = contentsOf(step, placed[index]!, written, keyGroups);
      return { step: step.step, values: [step.header, serialize(contents)], log };
    });
    const name = { kind: "state", checkpoint, writer } as const;
    const file = {
      ...await store.write(name, stored.flatMap(({ values }) => values)),
      keyGroups,
      logs: stored.filter(({ log }) => log.length > 0).map(({ step, log }) => ({
        step,
        files: log,
      })),
      inFlight: steps.filter(({ inFlight }) => inFlight > 0)
        .map(({ step, inFlight }) => ({ step, records: inFlight })),
    };
    const bytes = stored.map(({ step, values, log }): [string, number] => [
      step,
      sum([...values.map(({ length }) => length), ...log.map(({ bytes }) => bytes)]),
    ]);
    return { file, bytes: new Map(bytes) };
  }

  async #writeStores({ step, stores }: FrozenStep, log: LogFiles): Promise<Placed[]> {
    const { partBytes, clock } = this.#options, all: Placed[] = [];
    let room = partBytes;
    for (const { name, frozen: { whole, parts } } of stores) {
      const inline: Uint8Array[] = [];
      let files = whole ? undefined : new Set<number>(), bytes = 0;
      for (const part of blamed(step, parts)) {
        if (part.length > 0) inline.push(part);
        if (!files && (bytes += part.length) > room) files = new Set();
        if (files) { for (const each of inline.splice(0)) files.add(log.add(name, each)); }
        if (log.isBusy || clock.now() >= this.#sliceEnd) await this.#pause(log);
      }
      // A file goes only when no store needs it, so large stores don't share theirs.
      log.cut(partBytes);
      if (!files) room -= bytes;
      all.push({ inline, files });
    }
    log.cut(0);
    return all;
  }

  async #pause(log: LogFiles): Promise<void> {
    const { clock, signal } = this.#options, began = clock.now();
    await new Promise<void>((resolve) => clock.soon(resolve));
    const waited = clock.now() - began;
    await log.catchUp();
    signal.throwIfAborted();
    this.#sliceEnd = clock.now() +
      Math.min(Math.max(waited, LEAST_SLICE_MILLISECONDS), MOST_SLICE_MILLISECONDS);
  }
}

/** The files that one checkpoint adds to a worker's logs. */
class LogFiles {
  readonly written: Promise<StoredFile>[] = [];
  readonly #checkpoint: number;
  readonly #options: StateWriterOptions;
  #values: Uint8Array[] = [];
  #bytes = 0;
  /** How many of the files are known to be durable. */
  #done = 0;

  constructor(checkpoint: number, options: StateWriterOptions) {
    this.#checkpoint = checkpoint;
    this.#options = options;
  }

  get isBusy(): boolean {
    return this.written.length - this.#done >= FILES_AT_ONCE;
  }

  /** Gives the number of the file that the entries go into. */
  add(store: string, entries: Uint8Array): number {
    const { length } = this.written;
    this.#values.push(new TextEncoder().encode(store), entries);
    this.#bytes += entries.length;
    this.cut(PARTS_A_FILE * this.#options.partBytes);
    return length;
  }

  /** Ends the present file if it has more than so many bytes. */
  cut(bytes: number): void {
    if (this.#bytes <= bytes) return;
    const { store, writer } = this.#options, checkpoint = this.#checkpoint;
    const name = { kind: "log", checkpoint, writer: `${writer}-${this.written.length}` } as const;
    const values = this.#values, file = store.write(name, values);
    // A failure is seen when it is awaited later.
    file.then(() => values.forEach(free), () => {});
    this.written.push(file);
    this.#values = [];
    this.#bytes = 0;
  }

  async catchUp(): Promise<void> {
    while (this.isBusy) await this.written[this.#done++];
  }
}

/** Tells each store where its parts are, and lists the files that the step still needs. */
function contentsOf(
  { stores, layouts }: FrozenStep,
  placed: readonly Placed[],
  written: readonly LogFile[],
  keyGroups: KeyGroups,
): { contents: StepContents; log: StoredFile[] } {
  const logs = stores.map(({ frozen }, index) => {
    const { files } = placed[index]!;
    return frozen.stored(files && Array.from(files, (file) => ({ ...written[file]!, keyGroups })));
  });
  const needed = new Map(
    logs.flatMap((log) => log.segments.map((each) => [each.serial, each.file])),
  );
  const serials = [...needed.keys()].sort((a, b) => a - b);
  const places = new Map(serials.map((serial, place) => [serial, place]));
  const contents = {
    layouts: layouts(),
    stores: stores.map(({ frozen: _, ...summary }, index) => ({
      ...summary,
      ...logs[index]!,
      inline: placed[index]!.inline,
      segments: logs[index]!.segments
        .map(({ serial, keyGroups }) => ({ file: places.get(serial)!, keyGroups })),
    })),
  };
  return { contents, log: serials.map((serial) => needed.get(serial)!) };
}

function* blamed(step: string, parts: Iterable<Uint8Array>): Generator<Uint8Array> {
  try {
    yield* parts;
  } catch (error) {
    throw unstorable(step, error);
  }
}

function sum(numbers: readonly number[]): number {
  return numbers.reduce((a, b) => a + b, 0);
}
