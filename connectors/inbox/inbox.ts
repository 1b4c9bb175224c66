import { join } from "node:path";
import { serialize } from "node:v8";
import { localDisk } from "../../runtime/checkpoint/disk.ts";
import type { IntakeContext, OpenIntake } from "../../runtime/contracts/intake.ts";
import { messageOf, preview, WeirError } from "../../runtime/failures/errors.ts";
import { bytesOf, encodeFrame, type Entry } from "./frames.ts";
import { IdempotencyKeys } from "./keys.ts";
import { Log } from "./log.ts";
import { Offsets } from "./offsets.ts";
import { rowsOf } from "./rows.ts";
import { damaged } from "./segments.ts";

export interface InboxSpec {
  folder: string;
  /** Gives a row's record, or throws the reason why not. */
  check(row: unknown): unknown;
  /** In bytes. */
  maxBacklog: number;
}

/** Why an inbox didn't take something. Nothing of it was stored. */
export class Refusal extends WeirError {
  constructor(readonly kind: "invalid" | "conflict" | "full" | "closed", message: string) {
    super(message, { retry: kind === "full" || kind === "closed" });
  }
}

/** The entries of one durable write. */
interface Gathering extends PromiseWithResolvers<void> {
  entries: Entry[];
}

const LONGEST_KEY = 255;
/** For how many turns of the event loop a write may wait, while each brings more entries. */
const MOST_TURNS = 8;
/** A segment that a checkpoint covers whole is ended early, once it is worth a file of keys. */
const LEAST_SEGMENT_BYTES = 1 << 18;

/** Takes records on the main thread, and answers when they are durable. All that wait share a write. */
export class Inbox implements OpenIntake {
  readonly #spec: InboxSpec;
  readonly #context: IntakeContext;
  readonly #log: Log;
  readonly #keys: IdempotencyKeys;
  readonly #offsets = new Offsets();
  /** Writes and trims take turns. */
  #work: Promise<void> = Promise.resolve();
  #gathering: Gathering | undefined;
  /** By key: the writes that are under way. */
  readonly #unwritten = new Map<string, Promise<void>>();
  #unwrittenBytes = 0;
  readonly #lock: Disposable;
  readonly #closing = new AbortController();

  private constructor(spec: InboxSpec, offset: number, context: IntakeContext, lock: Disposable) {
    this.#spec = spec;
    this.#context = context;
    this.#lock = lock;
    this.#log = new Log(spec.folder);
    this.#keys = new IdempotencyKeys(spec.folder, this.#log.starts[0] ?? Infinity, context.clock);
    this.#offsets.read.value = this.#offsets.checkpointed.value = offset;
  }

  /** `offset` is where the run's checkpoint has the reader. */
  static async open(spec: InboxSpec, offset: number, context: IntakeContext): Promise<Inbox> {
    await localDisk.makeFolder(spec.folder);
    await using opened = new AsyncDisposableStack();
    const lock = opened.use(localDisk.lock(join(spec.folder, "lock")));
    if (!lock) throw new WeirError(`Another run is using ${spec.folder}. Choose another --out`);
    const inbox = new Inbox(spec, offset, context, lock);
    opened.move();
    await inbox.#recover(offset).catch(async (error) => {
      await inbox[Symbol.asyncDispose]();
      throw error;
    });
    inbox.#offsets.durable.value = inbox.#log.end;
    inbox.#keepTrimming(offset);
    return inbox;
  }

  get shared(): SharedArrayBuffer {
    return this.#offsets.memory;
  }

  async send(records: readonly unknown[], key?: string): Promise<void> {
    if (!Array.isArray(records)) {
      throw new WeirError(`send() takes a list of records, but got ${preview(records)}`);
    }
    await this.accept({ encoding: "values", body: serialized(records) }, key);
  }

  /** Checks and stores an entry, all of it or nothing. It gives the number of its records. */
  async accept(content: Omit<Entry, "key">, key?: string): Promise<number> {
    if (this.#closing.signal.aborted) throw new Refusal("closed", "The job has stopped");
    if (key !== undefined && !isKey(key)) {
      throw new Refusal("invalid", `An idempotency key must be 1 to ${LONGEST_KEY} characters`);
    }
    const entry = { encoding: content.encoding, body: content.body, key: key ?? "" };
    const count = this.#checked(entry), claim = key === undefined ? "new" : this.#keys.claim(entry);
    if (claim === "conflicting") {
      throw new Refusal("conflict", "This idempotency key came before with other records");
    }
    await (claim === "repeated" ? this.#unwritten.get(entry.key) : this.#gather(entry));
    return count;
  }

  async drained(): Promise<void> {
    await this.#work;
    await this.#offsets.read.passes(this.#log.end - 1, this.#closing.signal);
  }

  async [Symbol.asyncDispose](): Promise<void> {
    this.#closing.abort();
    await this.#work;
    for (const each of [this.#log, this.#lock]) each[Symbol.dispose]();
  }

  async #recover(offset: number): Promise<void> {
    const log = this.#log, { folder } = this.#spec;
    for (const [{ entries, time }, segment] of log.recover()) {
      for (const entry of entries.filter(({ key }) => key !== "")) {
        this.#keys.claim(entry);
        this.#keys.note(entry, segment, time);
      }
    }
    if (log.starts.length > 0) {
      if (offset < log.starts[0]! || offset > log.end) throw damaged(folder);
      return await log.open();
    }
    // A run from a savepoint has checkpoint 0, and may well be in a new folder.
    if (this.#context.checkpoint > 0 && offset > 0) {
      this.#context.warn(
        `${folder} is gone. Records that were sent after the last checkpoint are lost`,
      );
    }
    await log.roll(offset);
  }

  #checked(entry: Entry): number {
    let rows: unknown[] = [], index = -1;
    try {
      rows = rowsOf(entry);
      for (index = 0; index < rows.length; index++) this.#spec.check(rows[index]);
      return rows.length;
    } catch (error) {
      const place = index < 0 ? "Cannot read the body" : `Record ${index + 1} is not valid`;
      throw new Refusal("invalid", `${place}: ${messageOf(error)}`);
    }
  }

  #gather(entry: Entry): Promise<void> {
    const backlog = this.#log.end + this.#unwrittenBytes - this.#offsets.checkpointed.value;
    if (backlog >= this.#spec.maxBacklog) {
      this.#keys.release(entry);
      throw new Refusal(
        "full",
        `The job is ${backlog} bytes behind, which is all it may be. Try later`,
      );
    }
    if (!this.#gathering) {
      const gathering = this.#gathering = { ...Promise.withResolvers<void>(), entries: [] };
      this.#next(() => this.#write(gathering));
    }
    const { entries, promise } = this.#gathering;
    entries.push(entry);
    this.#unwrittenBytes += bytesOf(entry);
    if (entry.key !== "") this.#unwritten.set(entry.key, promise);
    return promise;
  }

  async #write({ entries, resolve, reject }: Gathering): Promise<void> {
    // Requests that have arrived already should share this write, and not wait for the next.
    for (let seen = 0, turns = 0; seen < entries.length && turns < MOST_TURNS; turns++) {
      seen = entries.length;
      await new Promise<void>((resolve) => this.#context.clock.soon(resolve));
    }
    this.#gathering = undefined;
    const time = this.#context.clock.now(), keyed = entries.filter(({ key }) => key !== "");
    try {
      await this.#log.append(encodeFrame({ time, entries }));
      for (const entry of keyed) this.#keys.note(entry, this.#log.starts.at(-1)!, time);
      this.#offsets.durable.value = this.#log.end;
      resolve();
    } catch (error) {
      for (const entry of keyed) this.#keys.release(entry);
      reject(error);
    }
    for (const { key } of keyed) this.#unwritten.delete(key);
    for (const entry of entries) this.#unwrittenBytes -= bytesOf(entry);
  }

  async #keepTrimming(covered: number): Promise<void> {
    const { checkpointed } = this.#offsets, { signal } = this.#closing;
    while (await checkpointed.passes(covered, signal), !signal.aborted) {
      covered = checkpointed.value;
      this.#next(() => this.#trim(covered));
    }
  }

  async #trim(covered: number): Promise<void> {
    const log = this.#log, { starts } = log;
    if (covered === log.end && covered - starts.at(-1)! >= LEAST_SEGMENT_BYTES) await log.roll();
    while (starts.length > 1 && starts[1]! <= covered) {
      await this.#keys.keep(starts[0]!);
      await log.dropFirst();
    }
    this.#keys.expire(starts[0]!);
  }

  /** Only a trim can fail here, and the next checkpoint tries it again. */
  #next(work: () => Promise<void>): void {
    this.#work = this.#work.then(work).catch((error) => this.#context.warn(messageOf(error)));
  }
}

function isKey(key: string): boolean {
  return typeof key === "string" && key !== "" && key.length <= LONGEST_KEY && key.isWellFormed();
}

function serialized(records: readonly unknown[]): Uint8Array {
  try {
    return serialize(records);
  } catch (error) {
    throw new Refusal("invalid", `Records must be plain data: ${messageOf(error)}`);
  }
}
