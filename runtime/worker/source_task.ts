import type { SplitState } from "../checkpoint/manifest.ts";
import { blame } from "../failures/errors.ts";
import { Fanout, mostExcess } from "../exchange/receiver.ts";
import { Port, type SourceNode } from "../graph/graph.ts";
import type { Outages } from "../failures/outages.ts";
import type {
  Assignment,
  SnapshotReport,
  SourceStatus,
  SplitStatus,
} from "../coordinator/protocol.ts";
import type { Barrier } from "../contracts/sink.ts";
import type { ReadContext, SourceBatch } from "../contracts/source.ts";
import type { Scratch } from "../support/scratch.ts";
import { type SortedBatch, Stamper } from "./event_time.ts";
import { readSorted } from "./sorted_split.ts";
import { SplitReader } from "./split_reader.ts";
import type { StepTimer } from "./step_timer.ts";

export interface SourceTaskOptions {
  context: ReadContext;
  /** The number of this source's first input among all the job's. */
  firstInput: number;
  outages: Pick<Outages, "calmFor">;
  lead: number;
  leadTime: number;
  /** These two are for splits that have to be sorted. */
  runLength: number;
  openScratch(): Scratch;
  timer: StepTimer;
  wake(): void;
  fail(error: unknown): void;
}

/** A limited rate is spread over this many batches a second. */
const BATCHES_A_SECOND = 100;

/** Runs one source on one worker: its splits, their watermark, and its outputs. */
export class SourceTask {
  /** By {@linkcode Port}. */
  readonly ports: Fanout[] = Object.values(Port).map(() => new Fanout());
  readonly #node: SourceNode;
  readonly #options: SourceTaskOptions;
  readonly #stamper: Stamper;
  /** One for all queued splits, and one for each other split. */
  readonly #readers: SplitReader[] = [];
  #queueReader: SplitReader | undefined;
  #finished: SplitStatus[] = [];
  /** For a source that wants to know: where splits have ended since the last barrier. */
  #endPositions: unknown[] = [];
  #barrierPositions: unknown[] = [];
  #floor = -Infinity;
  #watermark = -Infinity;
  #lastStatus = { read: 0, at: -Infinity };
  #stopped = false;

  constructor(node: SourceNode, options: SourceTaskOptions) {
    this.#node = node;
    this.#options = options;
    const { context, firstInput } = options, { inputs, batchSize } = context, { ports } = this;
    this.#stamper = new Stamper({ node, inputs, firstInput, batchSize, ports, context });
  }

  /** Whether the coordinator needs a status now, to hand out work or to let others go on. */
  get hasNews(): boolean {
    const { lead, leadTime, context: { clock } } = this.#options;
    const unreported = this.#stamper.counts.read - this.#lastStatus.read;
    return this.#finished.length > 0 ||
      (unreported > lead / 4 && clock.now() - this.#lastStatus.at >= leadTime / 4) ||
      (unreported > 0 && this.#readers.some((reader) => reader.paused));
  }

  get mayGoIdle(): boolean {
    return this.#node.idleAfter !== undefined &&
      this.#readers.some((reader) => !this.#isIdle(reader));
  }

  steer(
    assignments: readonly Assignment[],
    floor: number,
    { slowest, settled }: { slowest: number; settled: number },
  ): void {
    for (const { split, share } of assignments) {
      const reader = split.queued
        ? this.#queueReader ??= this.#addReader(share)
        : this.#addReader(share);
      reader.splits.push(split);
    }
    this.#floor = floor;
    for (const reader of this.#readers) reader.align(slowest, settled);
    if (this.#stopped) return;
    for (const reader of this.#readers) {
      const split = reader.splits[0];
      if (split && !this.#node.source.confirmsQuiet) this.#followIfIdle(reader, split, settled);
    }
    this.#advance();
  }

  /** Emits up to one batch from each reader, and tells whether there was any. */
  poll(): boolean {
    let worked = false;
    for (const reader of this.#readers) {
      if (this.#stopped || mostExcess(this.ports) > 0) break;
      try {
        worked = this.#options.timer.run(() => reader.poll()) || worked;
      } catch (error) {
        throw this.#blamed(error);
      }
    }
    if (worked) {
      // Whoever is polled first could use up all the credit, so they take turns.
      this.#readers.push(this.#readers.shift()!);
      this.#advance();
    }
    return worked;
  }

  status(): SourceStatus {
    const splits = this.#finished.splice(0);
    for (const reader of this.#readers) {
      const state = this.#isIdle(reader) ? "idle" : "busy";
      for (const { id, watermark, remaining } of reader.splits) {
        splits.push({ id, watermark, remaining, state, backlog: reader.backlog });
      }
    }
    this.#lastStatus = { read: this.#stamper.counts.read, at: this.#options.context.clock.now() };
    return { counts: { ...this.#stamper.counts }, splits };
  }

  /** Sends a barrier down the stream, and returns where the source stands at it. */
  barrier(barrier: Barrier): SnapshotReport["sources"][number] {
    this.#stopped = barrier.last;
    for (const port of this.ports) port.barrier(barrier);
    const splits = this.#readers.flatMap((reader) => reader.splits.map((split) => ({ ...split })));
    this.#barrierPositions = [
      ...this.#endPositions.splice(0),
      ...splits.map((each) => each.position),
    ];
    return { counts: { ...this.#stamper.counts }, splits };
  }

  /** Learns that the last barrier's checkpoint is durable. */
  checkpointed(): void {
    try {
      this.#node.source.checkpointed?.(this.#barrierPositions, this.#options.context);
    } catch (error) {
      throw this.#blamed(error);
    }
  }

  async close(): Promise<void> {
    for (const reader of this.#readers) reader.close();
    await this.#node.source.close?.();
  }

  #addReader(share: number): SplitReader {
    const { context, lead, leadTime, wake, fail } = this.#options;
    const rate = (this.#node.rate ?? Infinity) * share;
    const batchSize = Math.min(context.batchSize, Math.ceil(rate / BATCHES_A_SECOND));
    const reader: SplitReader = new SplitReader({
      clock: context.clock,
      lead,
      leadTime,
      rate,
      open: (split) => this.#open(split, { ...context, batchSize }),
      emit: (split, batch) =>
        split.members
          ? this.#stamper.emitSorted(split, batch as SortedBatch)
          : this.#stamper.emit(split, batch),
      caughtUp: (split, settled) => this.#followIfIdle(reader, split, settled),
      finish: ({ id, position }: SplitState) => {
        if (this.#node.source.checkpointed) this.#endPositions.push(position);
        this.#finished.push({ id, watermark: Infinity, remaining: 0, state: "finished" });
      },
      wake,
      fail: (error) => fail(this.#blamed(error)),
    });
    this.#readers.push(reader);
    return reader;
  }

  #open(split: SplitState, context: ReadContext): AsyncIterable<SourceBatch<unknown, unknown>> {
    const node = this.#node, { firstInput, runLength, openScratch } = this.#options;
    if (!split.members) return node.source.read(split.position, context);
    return readSorted(split, { node, firstInput, context, runLength, scratch: openScratch() });
  }

  #followIfIdle(reader: SplitReader, split: SplitState, settled: number): void {
    if (!this.#isIdle(reader)) return;
    split.watermark = Math.max(split.watermark, Math.min(settled, this.#stamper.ceiling));
  }

  #isIdle(reader: SplitReader): boolean {
    const { idleAfter } = this.#node;
    // Records pile up unseen while a server is away, and would all be late.
    return idleAfter !== undefined &&
      Math.min(reader.quietFor, this.#options.outages.calmFor) >= idleAfter;
  }

  #advance(): void {
    let lowest = this.#floor;
    for (const reader of this.#readers) {
      for (const split of reader.splits) lowest = Math.min(lowest, split.watermark);
    }
    if (lowest <= this.#watermark) return;
    this.#watermark = lowest;
    for (const port of this.ports) port.advance(lowest);
  }

  #blamed(error: unknown): Error {
    return blame(this.#node.name, { doing: "reading" }, error);
  }
}
