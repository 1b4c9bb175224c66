import type { Batch } from "../../runtime/batch.ts";
import { blame } from "../../runtime/errors.ts";
import { hashKey, type Key } from "../../runtime/keys.ts";
import type { Operator, OperatorContext } from "../../runtime/operator.ts";
import { derivedOrigin, isLate } from "../../runtime/origin.ts";
import type { Combined } from "../aggregators/aggregator.ts";
import { type Pane, Panes } from "./panes.ts";
import type { Windows } from "./time.ts";

/** What both halves of a window step need to know. */
export interface WindowSpec {
  name: string;
  keyOf(record: unknown): Key;
  windows: Windows;
  aggregator: Combined<unknown>;
  /** Milliseconds until an early result. Each half may take half of them. */
  early: number | undefined;
}

/** One worker's accumulator for a key. It travels with the last instant of its pane as its time. */
export type Partial = readonly [key: Key, accumulator: unknown];

/**
 * The first half of a window step, before the exchange. It folds records into one accumulator for
 * each key and pane, so a hot key costs its owner no more than any other.
 */
export class WindowCombiner implements Operator {
  readonly #spec: WindowSpec;
  readonly #context: OperatorContext;
  readonly #panes: Panes;
  #held = 0;

  constructor(spec: WindowSpec, context: OperatorContext) {
    this.#spec = spec;
    this.#context = context;
    this.#panes = new Panes(spec.windows);
  }

  process({ values, times, origins }: Batch): void {
    const { name, keyOf, aggregator } = this.#spec;
    let pane: Pane | undefined;
    let i = 0;
    try {
      for (; i < values.length; i++) {
        const time = times[i]!, origin = origins[i]!;
        if (isLate(origin)) continue;
        if (pane === undefined || time < pane.start || time >= pane.end) {
          pane = this.#panes.at(time);
        }
        const key = keyOf(values[i]);
        const known = pane.accumulators.get(key);
        if (known === undefined) {
          // A bad key fails here, while its record is still at hand.
          hashKey(key);
          this.#held++;
        }
        const before = known === undefined ? aggregator.create() : known;
        const after = aggregator.add(before, values[i], time, origin);
        if (after !== known) pane.accumulators.set(key, after);
      }
    } catch (error) {
      throw blame(name, { record: values[i], origin: origins[i]! }, error);
    }
    if (this.#held >= this.#context.tuning.combineLimit) this.drain();
    const { early } = this.#spec;
    if (early !== undefined) this.#context.wake(this.#context.clock.now() + early / 2);
  }

  poll(): void {
    this.drain();
  }

  advance(watermark: number): void {
    const { output } = this.#context;
    for (let pane; (pane = this.#panes.takeEndedBy(watermark));) {
      const time = pane.end - 1;
      this.#held -= pane.accumulators.size;
      for (const partial of pane.accumulators) output.add(partial, time, derivedOrigin(partial[0]));
    }
  }

  drain(): void {
    this.advance(Infinity);
  }
}
