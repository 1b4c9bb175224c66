import type { SplitState } from "../checkpoint/manifest.ts";
import type { Clock } from "../time/clock.ts";
import type { SourceBatch } from "../contracts/source.ts";

type Read = SourceBatch<unknown, unknown>;

export interface SplitReaderOptions {
  clock: Clock;
  /** Records that it may get ahead of the slowest split. */
  lead: number;
  /** Milliseconds for which it may be ahead by more. */
  leadTime: number;
  /** Records a second, or `Infinity`. */
  rate: number;
  open(split: SplitState): AsyncIterable<Read>;
  emit(split: SplitState, batch: Read): void;
  /** Learns that the split had no more records at a moment when idle splits were at `settled`. */
  caughtUp(split: SplitState, settled: number): void;
  finish(split: SplitState): void;
  wake(): void;
  fail(error: unknown): void;
}

/** A timer that fires late may be made up for by this much, so that the rate is reached. */
const CATCH_UP_MILLISECONDS = 20;

/** Reads splits one after another, no faster than the rate and not far ahead of the others. */
export class SplitReader {
  /** The first is being read. */
  readonly splits: SplitState[] = [];
  /** What the last batch said of it. */
  backlog: number | undefined;
  readonly #options: SplitReaderOptions;
  #iterator: AsyncIterator<Read> | undefined;
  #result: IteratorResult<Read> | undefined;
  #reading = false;
  /** Since when it has wanted a record and got none. */
  #quietSince: number | undefined;
  /** When the rate allows the batch in hand to go. */
  #dueAt = -Infinity;
  #cancelAlarm: (() => void) | undefined;
  /** What it emitted that is still ahead of the slowest split, oldest first. */
  #ahead: { watermark: number; records: number; since: number }[] = [];
  #recordsAhead = 0;
  #slowest = -Infinity;
  /** The watermark of idle splits: now, and when the last batch was asked for. */
  #settled = -Infinity;
  #settledWhenAsked = -Infinity;

  constructor(options: SplitReaderOptions) {
    this.#options = options;
  }

  /** For how long it has been waiting for its source. A pause of its own doesn't count. */
  get quietFor(): number {
    return this.#quietSince === undefined ? 0 : this.#options.clock.now() - this.#quietSince;
  }

  /** Whether it waits for slower splits. The slowest itself never does, so they all go on. */
  get paused(): boolean {
    const split = this.splits[0];
    // A queued split runs to its end: the slowest one may be waiting in the queue for this reader.
    if (!split || (split.queued && this.#iterator)) return false;
    const { lead, leadTime, clock } = this.#options;
    return this.#recordsAhead > lead && split.watermark > this.#slowest &&
      clock.now() - this.#ahead[0]!.since >= leadTime;
  }

  /** Learns how far the slowest split has come, and how far idle ones may. */
  align(slowest: number, settled: number): void {
    this.#slowest = slowest;
    this.#settled = settled;
    this.#ahead = this.#ahead.filter((mark) => mark.watermark > slowest);
    this.#recordsAhead = this.#ahead.reduce((sum, mark) => sum + mark.records, 0);
  }

  /** Emits a batch or asks for the next, and tells whether it got anywhere. */
  poll(): boolean {
    const split = this.splits[0];
    if (!split || this.#reading || this.#cancelAlarm) return false;
    const result = this.#result;
    if (!result) {
      if (!this.paused) this.#request(split);
      return false;
    }
    this.#result = undefined;
    if (result.done) {
      this.#iterator = undefined;
      this.#options.finish(this.splits.shift()!);
    } else {
      this.#options.emit(split, result.value);
      this.backlog = result.value.backlog;
      this.#mark(split.watermark, result.value.records.length);
      if (result.value.caughtUp) this.#options.caughtUp(split, this.#settledWhenAsked);
    }
    return true;
  }

  /** Lets go of the source without waiting for it, as a quiet one may never answer. */
  close(): void {
    this.#cancelAlarm?.();
    this.#iterator?.return?.().catch(() => {});
  }

  #request(split: SplitState): void {
    const { clock, open, fail } = this.#options;
    this.#iterator ??= open(split)[Symbol.asyncIterator]();
    this.#reading = true;
    this.#quietSince ??= clock.now();
    this.#settledWhenAsked = this.#settled;
    this.#iterator.next().then((result) => this.#accept(result)).catch(fail);
  }

  #accept(result: IteratorResult<Read>): void {
    const { clock, rate, wake } = this.#options;
    this.#reading = false;
    this.#result = result;
    const count = result.done
      ? 0
      : result.value.records.length + (result.value.rejected?.length ?? 0);
    if (count > 0 || result.done) this.#quietSince = undefined;
    else this.#quietSince = Math.min(this.#quietSince!, clock.now() - (result.value.quietFor ?? 0));
    if (rate === Infinity || count === 0) return wake();
    const now = clock.now();
    const from = now - this.#dueAt > CATCH_UP_MILLISECONDS ? now : this.#dueAt;
    this.#dueAt = from + 1000 * count / rate;
    if (this.#dueAt <= now) return wake();
    this.#cancelAlarm = clock.after(this.#dueAt - now, () => {
      this.#cancelAlarm = undefined;
      wake();
    });
  }

  #mark(watermark: number, records: number): void {
    if (watermark <= this.#slowest || records === 0) return;
    const last = this.#ahead.at(-1);
    if (last?.watermark === watermark) last.records += records;
    else this.#ahead.push({ watermark, records, since: this.#options.clock.now() });
    this.#recordsAhead += records;
  }
}
