import type {
  Operator,
  OperatorContext,
  SnapshotOwner,
  Work,
} from "../../runtime/contracts/operator.ts";
import { blame } from "../../runtime/failures/errors.ts";
import type { Batch, Collector } from "../../runtime/records/batch.ts";
import { decodeKey } from "../../runtime/records/key_encoding.ts";
import type { Key } from "../../runtime/records/keys.ts";
import { derivedOrigin } from "../../runtime/records/origin.ts";
import type { Namespace, Namespaces } from "../../runtime/state/namespaces.ts";
import type { Shape, StateTemplate } from "../../runtime/state/template.ts";
import { accumulatorOf } from "../aggregators/basic.ts";
import type { WindowSnapshot } from "../snapshots.ts";
import { SECOND_PORT } from "../tap.ts";
import { ClosedWindows } from "./closed.ts";
import type { Partial, WindowSpec } from "./combine.ts";
import { type Pane, Panes } from "./panes.ts";

type StoredPane = Pane<Namespace<unknown>>;

/** A window whose results are going out. */
interface Closing {
  readonly window: number;
  rest: Iterator<[Key, unknown]>;
  /** Where a checkpoint has put the rest. Each key leaves it as it goes out. */
  store: Namespace<unknown> | undefined;
}

/** The second half of a window step, on each key's owner. It merges panes into windows. */
export class WindowMerger implements Operator {
  watermark = -Infinity;
  readonly #spec: WindowSpec;
  readonly #context: OperatorContext;
  /** By their pane's start. */
  readonly #stores: Namespaces<unknown>;
  /** By their window's number. */
  readonly #closingStores: Namespaces<unknown>;
  readonly #template: StateTemplate;
  readonly #open: Panes<Namespace<unknown>>;
  /** Complete panes that windows still need, oldest first. */
  readonly #complete: StoredPane[] = [];
  readonly #closed = new ClosedWindows();
  readonly #updates: Collector | undefined;
  /** The keys of each pane that have changed since the last early results. */
  readonly #changed = new Map<StoredPane, Set<Key>>();
  #closing: Closing | undefined;
  #givingEarlyResults = false;
  readonly #restored: { shape?: Shape; owesEarlyResults?: boolean } = {};

  constructor(spec: WindowSpec, context: OperatorContext) {
    const { state } = context;
    this.#spec = spec;
    this.#context = context;
    this.#stores = state.namespaces("");
    this.#closingStores = state.namespaces("closing ");
    this.#template = state.template(spec.aggregator.create);
    this.#template.create();
    this.#open = new Panes(spec.windows, (start) => this.#stores.at(start));
    this.#updates = context.side(SECOND_PORT);
  }

  process({ values, times }: Batch): void {
    const { name, aggregator } = this.#spec;
    const early = this.#updates && this.#spec.early;
    if (early !== undefined) this.#context.wake(this.#context.clock.now() + early / 2);
    try {
      for (let i = 0, pane: StoredPane | undefined; i < values.length; i++) {
        const { 0: key, 1: part } = values[i] as Partial;
        if (pane === undefined || times[i] !== pane.end - 1) pane = this.#open.at(times[i]!);
        const { accumulators } = pane;
        if (early !== undefined) this.#changed.getOrInsertComputed(pane, () => new Set()).add(key);
        const known = accumulators.values.get(key);
        if (known === undefined) accumulators.values.set(key, part);
        else aggregator.merge(known, part);
        accumulators.touch(key);
      }
    } catch (error) {
      throw blame(name, { doing: "merging results" }, error);
    }
  }

  advance(watermark: number): void {
    const next = this.#nextWindow();
    if (next !== undefined && this.#spec.windows.end(next) <= watermark) {
      return this.#context.defer(this.#closeThrough(watermark));
    }
    this.#closed.reach(this.watermark = watermark);
  }

  poll(): void {
    if (this.#changed.size === 0 || this.#givingEarlyResults) return;
    this.#givingEarlyResults = true;
    this.#context.defer(this.#giveEarlyResults());
  }

  /** So that the sinks of a stopped job are up to date. */
  drain(): void {
    this.poll();
  }

  snapshot(): WindowSnapshot {
    const closing = this.#closing, owesEarlyResults = this.#changed.size > 0;
    if (closing && !closing.store) {
      const { values } = closing.store = this.#closingStores.at(closing.window);
      const end = this.#spec.windows.end(closing.window);
      for (const [key, accumulator] of Iterator.from(closing.rest)) {
        if (!this.#closed.hasClosed(key, end)) values.set(key, accumulator);
      }
      closing.rest = values.entries();
    }
    return {
      kind: "windows",
      ...this.#closed.snapshot(),
      owesEarlyResults,
      shape: this.#template.shape,
    };
  }

  restore(snapshot: WindowSnapshot, owner: SnapshotOwner): void {
    this.#closed.restore(snapshot, owner);
    this.#restored.shape = snapshot.shape;
    this.#restored.owesEarlyResults ||= snapshot.owesEarlyResults;
  }

  restored(): void {
    const { shape, owesEarlyResults } = this.#restored, { defer, wake } = this.#context;
    const stores = [...this.#stores.all.values(), ...this.#closingStores.all.values()];
    if (shape) {
      this.#template.upgrade(() => stores.values().flatMap(({ values }) => values.values()), shape);
    }
    for (const [start, { values }] of this.#stores.all) {
      const pane = this.#open.at(start);
      if (owesEarlyResults && this.#updates) this.#changed.set(pane, new Set(values.keys()));
    }
    if (this.#changed.size > 0) wake();
    if (this.#closingStores.all.size > 0) defer(this.#closeRestored());
  }

  #nextWindow(): number | undefined {
    const oldest = this.#complete[0] ?? this.#open.oldest;
    return oldest && this.#spec.windows.windowAfter(Math.max(oldest.start, this.#closed.through));
  }

  *#closeRestored(): Work {
    for (const [window, store] of [...this.#closingStores.all].sort(([a], [b]) => a - b)) {
      this.#closing = { window, rest: store.values.entries(), store };
      while (!this.#emitSome()) yield;
    }
  }

  *#closeThrough(watermark: number): Work {
    const { windows } = this.#spec, { quota } = this.#context, complete = this.#complete;
    for (let window; (window = this.#nextWindow()) !== undefined;) {
      const end = windows.end(window);
      if (end > watermark) break;
      // Later steps needn't hold all of a long advance's results until it is over.
      this.watermark = Math.max(this.watermark, end - 1);
      for (let pane; (pane = this.#open.takeEndedBy(end));) complete.push(pane);
      this.#dropBefore(windows.start(window));
      const merged = complete.length === 1 ? complete[0]!.accumulators.values : new Map();
      for (const pane of complete.length === 1 ? [] : complete) {
        this.#mergeInto(merged, pane);
        if (quota.left <= 0) yield;
      }
      this.#closed.through = end;
      this.#dropBefore(windows.start(window + 1));
      this.#closing = { window, rest: merged.entries(), store: undefined };
      while (!this.#emitSome()) yield;
    }
    this.#closed.reach(this.watermark = watermark);
  }

  #dropBefore(time: number): void {
    for (let pane; (pane = this.#complete[0]) && pane.start < time; this.#complete.shift()) {
      this.#stores.drop(pane.start);
      this.#changed.delete(pane);
    }
  }

  #mergeInto(merged: Map<Key, unknown>, { accumulators: { values } }: StoredPane): void {
    const { name, aggregator } = this.#spec;
    try {
      for (const [key, part] of values) {
        merged.set(key, aggregator.merge(accumulatorOf(merged, key, aggregator), part));
      }
    } catch (error) {
      throw blame(name, { doing: "closing a window" }, error);
    }
    this.#context.quota.left -= values.size;
  }

  /** Gives results of the closing window while the quota lasts, and tells whether that was all. */
  #emitSome(): boolean {
    const { name, aggregator, windows } = this.#spec, { output, quota } = this.#context;
    const { window, rest, store } = this.#closing!,
      start = windows.start(window),
      end = windows.end(window);
    try {
      for (; quota.left > 0; quota.left--) {
        const next = rest.next();
        if (next.done) break;
        const { 0: key, 1: accumulator } = next.value;
        if (store?.values.delete(key)) store.touch(key);
        else if (this.#closed.hasClosed(key, end)) continue;
        const result = aggregator.result(accumulator, decodeKey(key), start, end);
        const origin = derivedOrigin(key);
        output.add(result, end - 1, origin, 0, false);
        this.#updates?.add({ ...result, final: true }, end - 1, origin, 0, false);
      }
    } catch (error) {
      throw blame(name, { doing: "closing a window" }, error);
    }
    if (quota.left <= 0) return false;
    if (store) this.#closingStores.drop(window);
    this.#closing = undefined;
    return true;
  }

  /** Gives the results so far of the open windows that have changed. */
  *#giveEarlyResults(): Work {
    const { windows, aggregator } = this.#spec, { quota } = this.#context, closed = this.#closed;
    const changed = [...this.#changed].sort(([a], [b]) => a.start - b.start);
    const all = [...this.#complete, ...this.#open.all];
    let window = -Infinity;
    for (const [{ start: paneStart }] of changed) {
      window = Math.max(window, windows.windowAfter(Math.max(paneStart, closed.through)));
      for (; windows.start(window) <= paneStart; window++) {
        const start = windows.start(window), end = windows.end(window);
        const inWindow = (pane: StoredPane): boolean => pane.start >= start && pane.start < end;
        const stores = all.filter(inWindow).map((pane) => pane.accumulators.values);
        for (
          const key of new Set(changed.flatMap(([pane, keys]) => inWindow(pane) ? [...keys] : []))
        ) {
          if (closed.hasClosed(key, end)) continue;
          const merged = stores.filter((values) => values.has(key))
            .reduce((into, values) => aggregator.merge(into, values.get(key)), aggregator.create());
          const result = { ...aggregator.result(merged, decodeKey(key), start, end), final: false };
          this.#updates!.add(result, end - 1, derivedOrigin(key), 0, false);
          if (--quota.left <= 0) yield;
        }
      }
    }
    this.#changed.clear();
    this.#givingEarlyResults = false;
  }
}
