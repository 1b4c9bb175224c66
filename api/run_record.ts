/**
 * A file beside a job's checkpoints in which its run says how it is doing, for other processes.
 * Nothing that recovery does depends on it.
 *
 * @module
 */
import { join } from "node:path";
import { FolderStorage, type Storage } from "../runtime/checkpoint/storage.ts";
import type { RunEvent } from "../runtime/coordinator/events.ts";
import { withoutPasswords } from "../runtime/failures/secrets.ts";
import { sleep, systemClock } from "../runtime/time/clock.ts";

const FILE = "run.json";
const BEAT_MILLISECONDS = 5000;
/** A run that has said nothing for this long was killed, or its machine is down. */
const SILENCE_MILLISECONDS = 3 * BEAT_MILLISECONDS;
/** A bucket that is away doesn't keep a run from ending. */
const PATIENCE_MILLISECONDS = 2000;

export interface RunRecord {
  state: "running" | "restarting" | "finished" | "stopped" | "failed" | "gone";
  error?: string;
  /** When it was written. */
  at: number;
}

/** How a run ended. */
export type RunEnd = { state: "finished" | "stopped" | "failed"; error?: string };

/** The record as it stands now. `fallback` is for a run that left none, or a damaged one. */
export async function readRunRecord(storage: Storage, fallback: RunRecord): Promise<RunRecord> {
  const bytes = await storage.get(FILE);
  const record = await Promise.try((): RunRecord => JSON.parse(new TextDecoder().decode(bytes)))
    .then((found) => found?.state ? found : fallback, () => fallback);
  const goesOn = record.state === "running" || record.state === "restarting";
  const isSilent = systemClock.now() - record.at > SILENCE_MILLISECONDS;
  return goesOn && isSilent ? { state: "gone", at: record.at } : record;
}

/** A folder's own `put` syncs and renames on this thread, which a busy disk would hold up at each beat. */
async function store(storage: Storage, text: string): Promise<void> {
  if (!(storage instanceof FolderStorage)) {
    return await storage.put(FILE, [new TextEncoder().encode(text)]);
  }
  const path = join(storage.location, FILE);
  await Deno.writeTextFile(`${path}.tmp`, text);
  await Deno.rename(`${path}.tmp`, path);
}

/** Keeps the record of one run. It writes nothing until the run has taken over the checkpoints. */
export class RunRecorder {
  readonly #storage: Storage;
  #current: Omit<RunRecord, "at"> | undefined;
  /** In a cluster, the leader speaks for all. */
  #leads = true;
  #writing: Promise<void> = Promise.resolve();
  #cancelBeat: (() => void) | undefined;

  constructor(storage: Storage) {
    this.#storage = storage;
  }

  notify(event: RunEvent): void {
    if (event.type === "generation") this.#leads = event.rank === 0;
    else if (event.type === "surveying" || event.type === "started") this.#say("running");
    else if (event.type === "restarting") this.#say("restarting", event.error.message);
  }

  async end({ state, error }: RunEnd): Promise<void> {
    if (!this.#current) return;
    this.#say(state, error);
    this.abandon();
    const written = new AbortController();
    this.#writing.then(() => written.abort());
    await sleep(systemClock, PATIENCE_MILLISECONDS, written.signal);
  }

  /** Says no more, as when another run has taken over. */
  abandon(): void {
    this.#cancelBeat?.();
    this.#current = undefined;
  }

  #say(state: RunRecord["state"], error?: string): void {
    this.#current = { state, error: error && withoutPasswords(error) };
    this.#write(this.#current);
  }

  #write(record: Omit<RunRecord, "at">): void {
    this.#cancelBeat?.();
    this.#writing = this.#writing.then(async () => {
      const text = JSON.stringify({ ...record, at: Math.floor(systemClock.now()) });
      // A full disk shows in the checkpoints, with a better message.
      if (this.#leads) await store(this.#storage, text).catch(() => {});
      if (record !== this.#current) return;
      this.#cancelBeat = systemClock.after(BEAT_MILLISECONDS, () => this.#write(record));
    });
  }
}
