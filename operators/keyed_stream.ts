import type { Key } from "../runtime/keys.ts";
import { type Aggregators, combine, type Results } from "./aggregator.ts";
import { type CoProcess, type Process, ProcessOperator, type ProcessSpec } from "./process.ts";
import { addStep, requireEventTime, Stream, type Tap } from "./stream.ts";
import { type Partial, WindowCombiner } from "./window_combine.ts";
import { WindowMerger } from "./window_merge.ts";
import type { Windows } from "./windows.ts";

type KeyOf = (record: unknown) => Key;

/** A stream whose records are grouped by a key of type `K`. */
export class KeyedStream<T, K extends Key> {
  readonly #tap: Tap;
  readonly #keyOf: KeyOf;

  /** Keyed streams come from `stream.keyBy`. */
  constructor(tap: Tap, keyOf: (record: T) => K) {
    this.#tap = tap;
    this.#keyOf = keyOf as KeyOf;
  }

  /** Groups each key's records into windows of event time. Late records are left out. */
  window(windows: Windows): WindowedStream<T, K> {
    return new WindowedStream(this.#tap, this.#keyOf, windows);
  }

  /** Runs handlers on each record, with state and timers for each key. */
  process<S = undefined, O = never>(name: string, handlers: Process<T, K, S, O>): Stream<O> {
    const { onRecord, onLate } = handlers;
    const inputs = [{ keyOf: this.#keyOf, onRecord, onLate }];
    return addProcess([this.#tap], { ...handlers, name, inputs } as ProcessSpec);
  }

  /** Like {@linkcode process}, on this stream (left) and another (right), which share the state. */
  processWith<R, S = undefined, O = never>(
    name: string,
    right: KeyedStream<R, K>,
    handlers: CoProcess<T, R, K, S, O>,
  ): Stream<O> {
    const inputs = [
      { keyOf: this.#keyOf, onRecord: handlers.onLeft },
      { keyOf: right.#keyOf, onRecord: handlers.onRight },
    ];
    return addProcess([this.#tap, right.#tap], { ...handlers, name, inputs } as ProcessSpec);
  }

  /** Keeps the first of each key's records that have the same event time. Late records all pass. */
  distinct(name: string): Stream<T> {
    return this.process(name, {
      order: "event-time",
      state: () => false,
      onRecord(record, context): T[] | undefined {
        if (context.state) return;
        context.state = true;
        context.setTimer(context.time);
        return [record];
      },
      onLate: (record) => [record],
      onTimer: (context) => context.clear(),
    });
  }
}

function addProcess<O>(taps: Tap[], spec: ProcessSpec): Stream<O> {
  const { name, order = "arrival", inputs } = spec;
  if (order === "event-time" || spec.onTimer) taps.forEach((tap) => requireEventTime(name, tap));
  const keyed = taps.map((tap, i) => ({ ...tap, keyOf: inputs[i]!.keyOf }));
  return new Stream(addStep(name, keyed, {
    behavior: { create: (context) => new ProcessOperator(spec, context) },
    signature: `a process of ${taps.length === 1 ? "one input" : "two inputs"} in ${order} order`,
  }));
}

/** Which key and window a result belongs to. Times are epoch milliseconds. */
export interface WindowOf<K> {
  key: K;
  start: number;
  /** The first instant after the window. */
  end: number;
}

/** A keyed stream that is cut into windows. */
export class WindowedStream<T, K extends Key> {
  readonly #tap: Tap;
  readonly #keyOf: KeyOf;
  readonly #windows: Windows;

  /** Windowed streams come from `keyed.window`. */
  constructor(tap: Tap, keyOf: KeyOf, windows: Windows) {
    this.#tap = tap;
    this.#keyOf = keyOf;
    this.#windows = windows;
  }

  /**
   * Emits one result for each key and window that has records, once the watermark reaches the
   * window's end. The result's event time is the window's last millisecond.
   */
  aggregate<F extends Aggregators<T>>(
    name: string,
    aggregates: F,
  ): Stream<WindowOf<K> & Results<F>> {
    requireEventTime(name, this.#tap);
    const aggregator = combine(aggregates as Aggregators<unknown>, ["key", "start", "end"]);
    const spec = { name, keyOf: this.#keyOf, windows: this.#windows, aggregator };
    const partials = addStep(`${name} (combine)`, [this.#tap], {
      behavior: { create: (context) => new WindowCombiner(spec, context) },
    });
    return new Stream(
      addStep(name, [{ ...partials, keyOf: (partial) => (partial as Partial)[0] }], {
        behavior: { create: (context) => new WindowMerger(spec, context) },
        signature: `${aggregator.kind} over ${this.#windows.description}`,
      }),
    );
  }
}
