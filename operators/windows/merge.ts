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
import type { Combined } from "../aggregators/aggregator.ts";
import type { WindowSnapshot } from "../snapshots.ts";
import { SECOND_PORT } from "../tap.ts";
import { ClosedWindows } from "./closed.ts";
import type { Partial, WindowSpec } from "./combine.ts";
import { Overlap, Parts } from "./overlap.ts";
import { type Pane, Panes } from "./panes.ts";

type StoredPane = Pane<Namespace<unknown>>;

/** A window whose results are going out. */
interface Closing {
  readonly window: number;
  /** Each key has an accumulator, or the {@linkcode Parts} of one. */
  rest: Iterator<[Key, unknown]>;
  /** Where a checkpoint has put the rest. Each key leaves it as it goes out. */
  store: Namespace<unknown> | undefined;
}

/** The second half of a window step, on each key's owner. It merges panes into windows. */
export class WindowMerger implements Operator {
  watermark = -Infinity;
  readonly #spec: WindowSpec;
  readonly #aggregator: Combined<unknown>;
  readonly #context: OperatorContext;
  /** By their pane's start. */
  readonly #stores: Namespaces<unknown>;
  /** By their window's number. */
  readonly #closingStores: Namespaces<unknown>;
  readonly #template: StateTemplate;
  readonly #open: Panes<Namespace<unknown>>;
  /** Complete panes that windows still need, oldest first. */
  readonly #complete: StoredPane[] = [];
  /** The same, if windows have several. It keeps those of a closing window that the next lacks. */
  readonly #overlap = new Overlap();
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
    this.#aggregator = spec.flat ?? spec.aggregator;
    this.#context = context;
    this.#stores = state.namespaces("", spec.flat);
    this.#closingStores = state.namespaces("closing ", spec.flat);
    this.#template = state.template(spec.aggregator.create);
    this.#template.create();
    this.#open = new Panes(spec.windows, (start) => this.#stores.at(start));
    this.#updates = context.side(SECOND_PORT);
  }

  process({ values, times }: Batch): void {
    const { name, flat } = this.#spec, aggregator = this.#aggregator;
    const early = this.#updates && this.#spec.early;
    if (early !== undefined) this.#context.wake(this.#context.clock.now() + early / 2);
    try {
      for (let i = 0, pane: StoredPane | undefined; i < values.length; i++) {
        const { 0: key, 1: sent } = values[i] as Partial;
        // One that a checkpoint held in flight may be of a run whose aggregators weren't flat.
        const part = flat === undefined || Array.isArray(sent) ? sent : flat.loaded(sent);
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
      for (const [key, value] of Iterator.from(closing.rest)) {
        if (!this.#closed.hasClosed(key, end)) values.set(key, this.#accumulatorIn(value));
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
    const { windows } = this.#spec, { quota } = this.#context, overlap = this.#overlap;
    for (let window; (window = this.#nextWindow()) !== undefined;) {
      const end = windows.end(window);
      if (end > watermark) break;
      // Later steps needn't hold all of a long advance's results until it is over.
      this.watermark = Math.max(this.watermark, end - 1);
      const start = windows.start(window), nextStart = windows.start(window + 1);
      let keys: ReadonlyMap<Key, unknown> = overlap.keys;
      this.#dropBefore(start);
      overlap.dropBefore(start);
      for (let pane; (pane = this.#open.takeEndedBy(end));) {
        const { values } = pane.accumulators, isAll = pane.start === start && pane.end === end;
        this.#complete.push(pane);
        if (isAll) keys = values;
        else if (pane.start >= start) overlap.add(pane.start, values);
        if (!isAll && (quota.left -= values.size) <= 0) yield;
      }
      this.#closed.through = end;
      this.#dropBefore(nextStart);
      this.#closing = { window, rest: keys.entries(), store: undefined };
      while (!this.#emitSome()) yield;
      overlap.dropBefore(nextStart);
    }
    this.#closed.reach(this.watermark = watermark);
  }

  #dropBefore(time: number): void {
    for (let pane; (pane = this.#complete[0]) && pane.start < time; this.#complete.shift()) {
      this.#stores.drop(pane.start);
      this.#changed.delete(pane);
    }
  }

  #accumulatorIn(value: unknown): unknown {
    return value instanceof Parts ? value.merged(this.#aggregator) : value;
  }

  /** Gives results of the closing window while the quota lasts, and tells whether that was all. */
  #emitSome(): boolean {
    const { name, windows } = this.#spec,
      aggregator = this.#aggregator,
      { output, quota } = this.#context;
    const { window, rest, store } = this.#closing!,
      start = windows.start(window),
      end = windows.end(window);
    try {
      for (; quota.left > 0; quota.left--) {
        const next = rest.next();
        if (next.done) break;
        const { 0: key, 1: value } = next.value;
        if (store?.values.delete(key)) store.touch(key);
        else if (this.#closed.hasClosed(key, end)) continue;
        const result = aggregator.result(this.#accumulatorIn(value), decodeKey(key), start, end);
        const origin = value instanceof Parts ? value.origin : derivedOrigin(key);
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
    const { windows } = this.#spec,
      aggregator = this.#aggregator,
      { quota } = this.#context,
      closed = this.#closed;
    const changed = [...this.#changed].sort(([a], [b]) => a.start - b.start);
    const all = [...this.#complete, ...this.#open.all];
    let window = -Infinity;
    for (const [{ start: paneStart }] of changed) {
      window = Math.max(window, windows.windowAfter(Math.max(paneStart, closed.through)));
      for (; windows.start(window) <= paneStart; window++) {
        const start = windows.start(window), end = windows.end(window);
        const inWindow = (pane: StoredPane): boolean => pane.start >= start && pane.start < end;
        const stores = all.filter(inWindow).map((pane) => pane.accumulators.values);
        const keys = new Set<Key>();
        for (const [pane, some] of changed) {
          if (inWindow(pane)) { for (const key of some) keys.add(key); }
        }
        for (const key of keys) {
          if (closed.hasClosed(key, end)) continue;
          const merged = aggregator.create();
          for (const values of stores) {
            if (values.has(key)) aggregator.merge(merged, values.get(key));
          }
          const result = aggregator.result(merged, decodeKey(key), start, end);
          result.final = false;
          this.#updates!.add(result, end - 1, derivedOrigin(key), 0, false);
          if (--quota.left <= 0) yield;
        }
      }
    }
    this.#changed.clear();
    this.#givingEarlyResults = false;
  }
}
