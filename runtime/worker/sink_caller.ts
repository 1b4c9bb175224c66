import { isThenable, type PartialWrite, partialWriteOf } from "../contracts/record_writer.ts";
import type { SinkWriter } from "../contracts/sink.ts";
import type { Batch } from "../records/batch.ts";
import type { Clock } from "../time/clock.ts";
import { CALL_MILLISECONDS } from "./call_size.ts";
import { BatchStamps } from "./stamps.ts";
import type { StepTimer } from "./step_timer.ts";

export interface SinkCallerOptions {
  clock: Clock;
  timer: StepTimer;
  /** Learns that a call that had to be waited for is over. */
  wake(): void;
  fail(error: unknown): void;
}

/** Makes the calls to one sink's writer, one at a time, and notices one that hangs. */
export class SinkCaller {
  /** The method whose call is under way. One that has failed stays so, and no other is ever made. */
  running: "write" | "prepare" | "commit" | undefined;
  readonly #writer: SinkWriter<unknown>;
  readonly #writeSome: PartialWrite<unknown> | undefined;
  readonly #options: SinkCallerOptions;
  #ending: Promise<void> | undefined;
  /** For how long the running call has shown no sign of life, in milliseconds. */
  #silence = 0;
  /** Calls to a server that are under way. They time out by themselves. */
  #excuses = 0;

  constructor(writer: SinkWriter<unknown>, options: SinkCallerOptions) {
    this.#writer = writer;
    this.#writeSome = partialWriteOf(writer);
    this.#options = options;
  }

  /** Whether a write may stop before the end of its batch. */
  get mayStop(): boolean {
    return this.#writeSome !== undefined;
  }

  /** Writes a batch, or its first records if the writer can stop. `done` learns how many. */
  write(batch: Batch, done: (written: number) => void): void {
    const { values } = batch;
    if (this.#writeSome) {
      const { clock } = this.#options, deadline = clock.now() + CALL_MILLISECONDS;
      return this.call("write", () => this.#writeSome!(values, () => clock.now() > deadline), done);
    }
    const stamps = new BatchStamps(batch);
    this.call("write", () => this.#writer.write(values, stamps), () => done(values.length));
    stamps.endLoan(this.running !== undefined);
  }

  call<T>(
    method: NonNullable<SinkCaller["running"]>,
    call: (writer: SinkWriter<unknown>) => T | PromiseLike<T>,
    done: (result: T) => void,
  ): void {
    const { timer, wake, fail } = this.#options;
    const end = (result: T): void => {
      done(result);
      this.running = undefined;
    };
    this.running = method;
    this.alive();
    try {
      const result = timer.run(() => call(this.#writer));
      if (!isThenable(result)) return end(result);
      this.#ending = Promise.resolve(result as PromiseLike<T>).then(end).then(wake, fail);
    } catch (error) {
      fail(error);
    }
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
    else if (this.running) this.#silence += milliseconds;
    if (!this.running || this.#silence <= limit) return false;
    this.#ending = undefined;
    return true;
  }

  /** Lets the running call end, and closes the writer. */
  async close(): Promise<void> {
    await this.#ending;
    await this.#writer.close?.();
  }
}
