import type { StepHeader, StepReader } from "../checkpoint/worker_state.ts";
import type { SnapshotOwner } from "../contracts/operator.ts";
import type { Barrier } from "../contracts/sink.ts";
import { Inbox } from "../exchange/inbox.ts";
import type { Inlet } from "../exchange/inlet.ts";
import type { Receiver } from "../exchange/receiver.ts";
import type { OperatorNode, SinkNode } from "../graph/graph.ts";
import { type Batch, filtered, owned, slice } from "../records/batch.ts";
import type { Key } from "../records/keys.ts";
import { pack, unpack } from "../records/packing.ts";
import type { StepTimer } from "./step_timer.ts";

/** What all of one worker's tasks go by. */
export interface Conditions {
  /** When the checkpoint under way began to overtake the records before its barriers. */
  overtakingSince: number | undefined;
  /** Whether it has taken so long that no input may be postponed any more. */
  overdue: boolean;
  /** Above 0 while a restored backlog is worked off. Steps before this place in the plan stand still. */
  firstRunning: number;
}

export interface TaskOptions {
  /** The step's place in the plan. */
  index: number;
  /** What checkpoints call it. No two are alike. */
  name: string;
  timer: StepTimer;
  conditions: Readonly<Conditions>;
  owns(key: Key): boolean;
  wake(): void;
}

/** Why a barrier can't overtake some records. */
export const NOT_PLAIN = "has to take its waiting records first. They hold class instances or " +
  "functions, which a checkpoint can't store";

/** One operator or sink on one worker, with the inbox that feeds it. */
export abstract class Task {
  /** Whether it needn't be polled until something stirs it. Most of a large job's steps mostly rest. */
  resting = false;
  readonly inbox: Inbox = new Inbox(() => this.stir());
  readonly name: string;
  /** The records that it has taken. */
  recordsIn = 0;
  protected closed = false;
  readonly #node: OperatorNode | SinkNode;
  readonly #options: TaskOptions;

  constructor(node: OperatorNode | SinkNode, options: TaskOptions) {
    this.#node = node;
    this.#options = options;
    this.name = options.name;
  }

  /** Does a little work, and tells whether there was any. */
  abstract poll(): boolean;
  /** See {@linkcode Receiver.excess}. */
  abstract get excess(): number;
  /** Whether it has nothing left to do until more comes. */
  abstract get idle(): boolean;
  /** Whether it waits for calls of its own. */
  abstract get calling(): boolean;
  /** Whether records wait for it that it would be slow to take. */
  abstract get slow(): boolean;
  /** What it does that keeps a checkpoint from going on, if anything, in words for the user. */
  abstract get holdUp(): string | undefined;
  /** What takes one worker's state of this step. */
  abstract reader(owner: SnapshotOwner): StepReader;

  /** How many records it would take in one call now. */
  protected abstract get room(): number;
  /** Gives the number of the first records that it took. */
  protected abstract take(batch: Batch, input: number): number;
  /** Learns that an input's watermark has moved, and whether the least of all has too. */
  protected abstract advance(least: boolean): void;

  /** Has it polled soon. */
  protected readonly stir = (): void => {
    this.resting = false;
    this.#options.wake();
  };

  protected get suspended(): boolean {
    return this.#options.index < this.#options.conditions.firstRunning;
  }

  /** The way in for a single edge within the worker. While the step keeps up, it is a plain call. */
  directInput(): Receiver {
    const { inbox } = this, inlet = inbox.addInlet(0), excess = (): number => this.excess;
    const room = (): number => inbox.empty && !inlet.barrier && !this.suspended ? this.room : 0;
    const enqueue = (batch: Batch | undefined, watermark: number): void => {
      inlet.add(batch, watermark);
      this.stir();
    };
    return {
      push: (batch) => {
        const { length } = batch.values, taken = length <= room() ? this.take(batch, 0) : 0;
        if (taken < length) enqueue(taken === 0 ? owned(batch) : slice(batch, taken), -Infinity);
      },
      advance: (watermark) => {
        if (room() === 0) return enqueue(undefined, watermark);
        inlet.watermark = watermark;
        this.advance(inbox.update());
      },
      barrier: (barrier: Barrier) => {
        inlet.barrier = barrier;
        this.stir();
      },
      get excess(): number {
        return excess();
      },
    };
  }

  /** Gives the step an inlet's watermark, if that is next. */
  protected takeWatermark(inlet: Inlet): void {
    if (inlet.takeWatermark()) this.advance(this.inbox.update());
  }

  /** Takes back the records that a barrier overtook, as far as they are this worker's. */
  protected restoreBacklog({ backlog = [] }: StepHeader, { adopted }: SnapshotOwner): void {
    const { inputs } = this.#node;
    for (const { input: stored, batch } of backlog) {
      // A union may have lost an input since.
      const input = Math.min(stored, inputs.length - 1), { keyOf } = inputs[input]!;
      if (!keyOf && !adopted) continue;
      const own = keyOf
        ? pack(filtered(unpack(batch), (record) => this.#options.owns(keyOf(record))))
        : batch;
      if (own.length > 0) this.inbox.restore(input, own);
    }
  }
}
