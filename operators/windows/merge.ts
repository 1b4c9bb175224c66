import type { Batch, Collector } from "../../runtime/records/batch.ts";
import { blame } from "../../runtime/failures/errors.ts";
import type { Key } from "../../runtime/records/keys.ts";
import type { Operator, OperatorContext } from "../../runtime/contracts/operator.ts";
import { derivedOrigin } from "../../runtime/records/origin.ts";
import type { StoredTables, Tables } from "../../runtime/state/table.ts";
import { accumulatorOf } from "../aggregators/basic.ts";
import type { WindowSnapshot } from "../snapshots.ts";
import { SECOND_PORT } from "../tap.ts";
import { type Pane, Panes } from "./panes.ts";
import type { Partial, WindowSpec } from "./combine.ts";

/** The second half of a window step, on each key's owner. It merges panes into windows. */
export class WindowMerger implements Operator {
  readonly #spec: WindowSpec;
  readonly #context: OperatorContext;
  readonly #open: Panes;
  /** Complete panes that windows still need, oldest first. */
  readonly #complete: Pane[] = [];
  readonly #updates: Collector | undefined;
  /** The keys of each pane that have changed since the last early results. */
  readonly #changed = new Map<Pane, Set<Key>>();
  #closedThrough = -Infinity;

  constructor(spec: WindowSpec, context: OperatorContext) {
    this.#spec = spec;
    this.#context = context;
    this.#open = new Panes(spec.windows);
    this.#updates = context.side(SECOND_PORT);
  }

  process({ values, times }: Batch): void {
    const { name, aggregator } = this.#spec;
    const early = this.#updates && this.#spec.early;
    if (early !== undefined) this.#context.wake(this.#context.clock.now() + early / 2);
    try {
      for (let i = 0, pane: Pane | undefined; i < values.length; i++) {
        const { 0: key, 1: part } = values[i] as Partial;
        if (pane === undefined || times[i] !== pane.end - 1) pane = this.#open.at(times[i]!);
        const { accumulators } = pane;
        if (early !== undefined) this.#changed.getOrInsertComputed(pane, () => new Set()).add(key);
        const known = accumulators.get(key);
        if (known === undefined) accumulators.set(key, part);
        else aggregator.merge(known, part);
        pane.touch(key);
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

  /** Gives early results of the open windows that have changed. */
  poll(): void {
    const { windows, aggregator } = this.#spec;
    if (this.#closedThrough === Infinity) return;
    const changed = new Map<number, Set<Key>>();
    for (const [{ start }, keys] of this.#changed) {
      let window = windows.windowAfter(Math.max(start, this.#closedThrough));
      for (; windows.start(window) <= start; window++) {
        changed.set(window, keys.union(changed.get(window) ?? new Set()));
      }
    }
    this.#changed.clear();
    for (const [window, keys] of changed) {
      const start = windows.start(window), end = windows.end(window);
      const panes = [...this.#complete, ...this.#open.all].filter((pane) =>
        pane.start >= start && pane.start < end
      );
      for (const key of keys) {
        const merged = panes.filter(({ accumulators }) => accumulators.has(key))
          .reduce(
            (into, { accumulators }) => aggregator.merge(into, accumulators.get(key)),
            aggregator.create(),
          );
        const result = aggregator.result(merged, key, start, end);
        this.#updates!.add({ ...result, final: false }, end - 1, derivedOrigin(key));
      }
    }
  }

  /** Checkpoints don't store what has changed, so its early results can't wait. */
  drain(): void {
    this.poll();
  }

  snapshot(): WindowSnapshot {
    return { kind: "windows", closedThrough: this.#closedThrough };
  }

  tables(): Tables {
    return new Map([...this.#complete, ...this.#open.all].map((pane) => [`${pane.start}`, pane]));
  }

  restore({ closedThrough }: WindowSnapshot, panes: StoredTables): void {
    // At a barrier every worker has had the same watermarks, so all snapshots agree on this.
    this.#closedThrough = closedThrough;
    for (const [start, { keys, columns: [accumulators] }] of panes) {
      keys.forEach((key, i) => {
        if (this.#context.owns(key)) this.#open.at(+start).accumulators.set(key, accumulators![i]);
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
      const origin = derivedOrigin(key);
      this.#context.output.add(result, end - 1, origin);
      this.#updates?.add({ ...result, final: true }, end - 1, origin);
    }
  }
}
