import { freeze, type FrozenStep, type StepReader } from "../checkpoint/worker_state.ts";
import type { SnapshotOwner } from "../contracts/operator.ts";
import type { Barrier, SinkWriter } from "../contracts/sink.ts";
import { blame } from "../failures/errors.ts";
import type { SinkNode } from "../graph/graph.ts";
import { type Batch, joined, owned, slice } from "../records/batch.ts";
import { pack } from "../records/packing.ts";
import { isPlainData } from "../state/instances.ts";
import type { Clock } from "../time/clock.ts";
import { CallSize } from "./call_size.ts";
import type { Refusals } from "./refusals.ts";
import { SinkCaller } from "./sink_caller.ts";
import { NOT_PLAIN, Task, type TaskOptions } from "./task.ts";

/** One sink's part of a checkpoint. */
export interface PreparedSink {
  /** What the writer prepared. */
  state: unknown;
  /** The writer has had all records before this. */
  watermark: number;
  /** The records that the barrier overtook, if any. */
  backlog: FrozenStep | undefined;
}

export interface SinkTaskOptions extends TaskOptions {
  writer: SinkWriter<unknown>;
  clock: Clock;
  batchSize: number;
  /** Present if a step reads them. */
  refusals: Refusals | undefined;
  save(prepared: PreparedSink): void;
  fail(error: unknown): void;
}

/** Feeds one sink's writer on one worker. A checkpoint's calls go before the records that wait. */
export class SinkTask extends Task {
  readonly caller: SinkCaller;
  readonly refusals: Refusals | undefined;
  readonly #options: SinkTaskOptions;
  readonly #size: CallSize;
  /** What was taken for a call that stopped before it. */
  #rest: Batch | undefined;
  #watermark = -Infinity;
  #commit: { checkpoint: number; resolve(): void } | undefined;
  /** Whether the last barrier has passed, after which nothing more is written. */
  #ended = false;

  constructor(node: SinkNode, options: SinkTaskOptions) {
    super(node, options);
    this.#options = options;
    this.refusals = options.refusals;
    this.#size = new CallSize(options.batchSize);
    const fail = (error: unknown): void =>
      options.fail(blame(node.name, { doing: "writing" }, error));
    this.caller = new SinkCaller(options.writer, { ...options, fail });
  }

  /** It gathers the records for one call while the one before runs. */
  get excess(): number {
    if (this.suspended) return 1 + this.inbox.waiting;
    return Math.max(
      0,
      this.inbox.waiting + (this.#rest?.values.length ?? 0) + 1 - this.#size.limit,
    );
  }

  get idle(): boolean {
    return this.suspended || (this.#caughtUp && this.caller.running !== "write");
  }

  /** Whether it has written all that there will ever be. */
  get finished(): boolean {
    return this.#watermark === Infinity;
  }

  get calling(): boolean {
    return this.caller.running !== undefined;
  }

  get slow(): boolean {
    return this.#size.slow && this.excess > 0;
  }

  get holdUp(): string | undefined {
    const { running } = this.caller, { barrier } = this.inbox;
    if (barrier && !this.#storable) return NOT_PLAIN;
    const holds = running === "write" ? barrier ?? this.#commit : running;
    return holds && `is still in a call to ${running}`;
  }

  poll(): boolean {
    if (this.closed || this.caller.running) return false;
    if (this.#commit) return this.#publish();
    const { barrier } = this.inbox, { overtakingSince } = this.#options.conditions;
    const overtakes = overtakingSince !== undefined && barrier !== undefined && this.#storable;
    if (barrier && (this.#caughtUp || this.suspended || overtakes)) return this.#prepare(barrier);
    this.resting = !barrier && this.#caughtUp;
    if (this.suspended || this.#ended || this.#caughtUp || this.refusals?.excess) return false;
    const batch = this.#gather();
    if (batch) this.#write(batch);
    else this.advance();
    return true;
  }

  commit(checkpoint: number): Promise<void> {
    this.resting = false;
    return new Promise((resolve) => this.#commit = { checkpoint, resolve });
  }

  reader(owner: SnapshotOwner): StepReader {
    return {
      header: (header) => this.restoreBacklog(header, owner),
      // A backlog is plain data, whose only instances are objects without a prototype.
      revive: ({ objects }) => objects.forEach((object) => Object.setPrototypeOf(object, null)),
    };
  }

  /** Lets the running call end, and closes the writer. */
  close(): Promise<void> {
    this.closed = true;
    return this.caller.close();
  }

  protected get room(): number {
    const busy = this.caller.running || this.#rest || this.#commit || this.#ended || this.closed;
    return busy || this.refusals?.excess ? 0 : this.#size.limit;
  }

  protected take(batch: Batch): number {
    this.#write(batch);
    return batch.values.length;
  }

  protected advance(): void {
    this.#watermark = this.inbox.watermark;
    this.refusals?.advance(this.#watermark);
  }

  get #caughtUp(): boolean {
    return !this.#rest && this.inbox.empty;
  }

  get #storable(): boolean {
    return this.inbox.storable && isPlainData(this.#rest);
  }

  /** Takes as many records as fit in a call, with the watermarks among them. */
  #gather(): Batch | undefined {
    const { limit } = this.#size, rest = this.#rest, batches: Batch[] = [];
    this.#rest = undefined;
    if (rest) return rest;
    for (let count = 0, inlet; count < limit && (inlet = this.inbox.next(() => true));) {
      const batch = inlet.peek(limit - count);
      if (batch) {
        batches.push(batch);
        count += batch.values.length;
        inlet.drop(batch.values.length, limit);
      }
      if (inlet.takeWatermark()) this.inbox.update();
      inlet.refund();
    }
    return batches.length > 0 ? joined(batches) : undefined;
  }

  #write(given: Batch): void {
    const { clock } = this.#options, began = clock.now();
    // The rest of it may be needed after the loan has ended.
    const batch = this.caller.mayStop || this.refusals ? owned(given) : given;
    this.refusals?.begin(batch);
    this.caller.write(batch, (written) => {
      this.refusals?.end();
      this.#size.note(written, clock.now() - began);
      this.recordsIn += written;
      if (written === batch.values.length) return this.advance();
      this.#rest = slice(batch, written);
      this.stir();
    });
  }

  #prepare(barrier: Barrier): true {
    const watermark = this.#watermark, { backlog: batches } = this.inbox;
    if (this.#rest) batches.unshift({ input: 0, batch: pack(this.#rest) });
    const inFlight = batches.reduce((sum, { batch }) => sum + batch.length, 0);
    const backlog = inFlight === 0
      ? undefined
      : freeze({ step: this.name, snapshot: undefined, backlog: batches, inFlight });
    this.inbox.release();
    this.refusals?.barrier(barrier);
    this.#ended = barrier.last;
    this.caller.call(
      "prepare",
      (writer) => writer.prepare?.(barrier),
      // The writer goes on changing its own objects, so the checkpoint needs a copy.
      (state) => this.#options.save({ state: structuredClone(state), watermark, backlog }),
    );
    return true;
  }

  #publish(): true {
    const { checkpoint, resolve } = this.#commit!;
    this.#commit = undefined;
    this.caller.call("commit", (writer) => writer.commit?.(checkpoint), resolve);
    return true;
  }
}
