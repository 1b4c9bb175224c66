import type { Batch } from "../records/batch.ts";
import { blame } from "../failures/errors.ts";
import type { Receiver } from "../exchange/receiver.ts";
import type { Barrier, SinkWriter } from "../contracts/sink.ts";
import { BatchStamps } from "./stamps.ts";

export interface SinkTaskOptions {
  name: string;
  writer: SinkWriter<unknown>;
  /** Makes a call, and notes meanwhile that this step is running. */
  within(call: () => unknown): unknown;
  /** Takes what the writer prepared for a checkpoint, and the watermark at its barrier. */
  save(state: unknown, watermark: number): void;
  wake(): void;
  fail(error: unknown): void;
}

/** One call runs and one waits, so that the writer never runs dry. More than that blocks. */
const MAX_CALLS = 2;

/** Runs one sink's writer on one worker, a call at a time. */
export class SinkTask implements Receiver {
  readonly #options: SinkTaskOptions;
  /** The first is running. */
  readonly #calls: (() => unknown)[] = [];
  #running: Promise<void> | undefined;
  /** For how long the running call has shown no sign of life, in milliseconds. */
  #silence = 0;
  /** Calls to a server that are under way. They time out by themselves. */
  #excuses = 0;
  #closed = false;
  #watermark = -Infinity;

  constructor(options: SinkTaskOptions) {
    this.#options = options;
  }

  get blocked(): boolean {
    return this.#calls.length >= MAX_CALLS;
  }

  get busy(): boolean {
    return this.#calls.length > 0;
  }

  alive(): void {
    this.#silence = 0;
  }

  /** Learns that the writer waits for a server, which doesn't count as hanging. */
  excuseUntil(answer: Promise<unknown>): void {
    const end = (): void => void this.#excuses--;
    this.#excuses++;
    answer.then(end, end);
  }

  /** Learns that some time has passed. Gives up on a call that has been silent past the limit. */
  hangs(milliseconds: number, limit: number): boolean {
    if (this.#excuses > 0) this.alive();
    else if (this.#calls.length > 0) this.#silence += milliseconds;
    if (this.#calls.length === 0 || this.#silence <= limit) return false;
    this.#running = undefined;
    return true;
  }

  push(batch: Batch): void {
    const stamps = new BatchStamps(batch);
    this.#enqueue(() => this.#options.writer.write(batch.values, stamps));
    stamps.endLoan(this.busy);
  }

  advance(watermark: number): void {
    this.#watermark = watermark;
  }

  barrier(barrier: Barrier): void {
    const { writer, save } = this.#options, watermark = this.#watermark;
    // The writer goes on changing its own objects, so the checkpoint needs a copy.
    this.#enqueue(async () => save(structuredClone(await writer.prepare?.(barrier)), watermark));
  }

  commit(checkpoint: number): Promise<void> {
    return new Promise((resolve) => {
      this.#enqueue(async () => resolve(await this.#options.writer.commit?.(checkpoint)));
    });
  }

  /** Drops the calls that wait, lets the running one end, and closes the writer. */
  async close(): Promise<void> {
    this.#closed = true;
    await this.#running;
    await this.#options.writer.close?.();
  }

  #enqueue(call: () => unknown): void {
    if (this.#calls.push(call) === 1) this.#run();
  }

  #run(): void {
    try {
      while (this.#calls.length > 0 && !this.#closed) {
        this.alive();
        const result = this.#options.within(this.#calls[0]!) as PromiseLike<unknown> | undefined;
        if (typeof result?.then === "function") {
          this.#running = Promise.resolve(result).then(this.#resume, this.#fail);
          return;
        }
        this.#calls.shift();
      }
    } catch (error) {
      this.#fail(error);
    }
  }

  readonly #resume = (): void => {
    this.#calls.shift();
    this.#run();
    this.#options.wake();
  };

  /** The failed call stays first in line, so nothing after it is ever prepared or committed. */
  readonly #fail = (error: unknown): void => {
    this.#options.fail(blame(this.#options.name, { doing: "writing" }, error));
  };
}
