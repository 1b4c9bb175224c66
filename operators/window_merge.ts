import type { Batch } from "../runtime/batch.ts";
import { blame } from "../runtime/errors.ts";
import type { Key } from "../runtime/keys.ts";
import type { Operator, OperatorContext } from "../runtime/operator.ts";
import { derivedOrigin } from "../runtime/origin.ts";
import type { Combined } from "./aggregator.ts";
import { accumulatorOf } from "./aggregators.ts";
import { type Pane, Panes } from "./panes.ts";
import type { Partial, WindowSpec } from "./window_combine.ts";

interface Snapshot {
  /** All windows that end at or before this have given their results. */
  closedThrough: number;
  panes: { start: number; keys: Key[]; accumulators: unknown[] }[];
}

/** The second half of a window step, on each key's owner. It merges panes into windows. */
export class WindowMerger implements Operator {
  readonly #spec: WindowSpec<Combined<unknown>>;
  readonly #context: OperatorContext;
  readonly #open: Panes;
  /** Complete panes that windows still need, oldest first. */
  readonly #complete: Pane[] = [];
  #closedThrough = -Infinity;

  constructor(spec: WindowSpec<Combined<unknown>>, context: OperatorContext) {
    this.#spec = spec;
    this.#context = context;
    this.#open = new Panes(spec.windows);
  }

  process({ values, times }: Batch): void {
    const { name, aggregator } = this.#spec;
    try {
      for (let i = 0; i < values.length; i++) {
        const [key, part] = values[i] as Partial;
        const { accumulators } = this.#open.at(times[i]!);
        const known = accumulators.get(key);
        accumulators.set(key, known === undefined ? part : aggregator.merge(known, part));
      }
    } catch (error) {
      throw blame(name, { doing: "merging results" }, error);
    }
  }

  advance(watermark: number): void {
    const { name, windows } = this.#spec;
    const complete = this.#complete;
    for (let oldest; (oldest = complete[0] ?? this.#open.oldest);) {
      const window = windows.windowAfter(Math.max(oldest.start, this.#closedThrough));
      const start = windows.start(window), end = windows.end(window);
      if (end > watermark) break;
      for (let pane; (pane = this.#open.takeEndedBy(end));) complete.push(pane);
      this.#dropBefore(start);
      try {
        this.#emit(start, end);
      } catch (error) {
        throw blame(name, { doing: "closing a window" }, error);
      }
      this.#closedThrough = end;
      this.#dropBefore(windows.start(window + 1));
    }
    this.#closedThrough = Math.max(this.#closedThrough, watermark);
  }

  snapshot(): Snapshot {
    const panes = [...this.#complete, ...this.#open.all].map(({ start, accumulators }) => ({
      start,
      keys: [...accumulators.keys()],
      accumulators: [...accumulators.values()],
    }));
    return { closedThrough: this.#closedThrough, panes };
  }

  restore({ closedThrough, panes }: Snapshot): void {
    // At a barrier every worker has had the same watermarks, so all snapshots agree on this.
    this.#closedThrough = closedThrough;
    for (const { start, keys, accumulators } of panes) {
      keys.forEach((key, i) => {
        if (this.#context.owns(key)) this.#open.at(start).accumulators.set(key, accumulators[i]);
      });
    }
  }

  #dropBefore(time: number): void {
    while (this.#complete.length > 0 && this.#complete[0]!.start < time) this.#complete.shift();
  }

  #emit(start: number, end: number): void {
    const { aggregator } = this.#spec;
    const panes = this.#complete;
    const merged = panes.length === 1 ? panes[0]!.accumulators : new Map<Key, unknown>();
    for (const pane of panes.length === 1 ? [] : panes) {
      for (const [key, part] of pane.accumulators) {
        merged.set(key, aggregator.merge(accumulatorOf(merged, key, aggregator), part));
      }
    }
    for (const [key, accumulator] of merged) {
      const result = aggregator.result(accumulator, key, start, end);
      this.#context.output.add(result, end - 1, derivedOrigin(key));
    }
  }
}
