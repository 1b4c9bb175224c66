import type { Behavior, Edge, Graph } from "../runtime/graph.ts";
import { Port } from "../runtime/graph.ts";
import { WeirError } from "../runtime/errors.ts";
import type { Key } from "../runtime/keys.ts";
import type { Sink } from "../runtime/sink.ts";
import type { Aggregator } from "./aggregator.ts";
import { KeyedStream } from "./keyed_stream.ts";
import { Stateless, type StatelessStep } from "./stateless.ts";
import { type Summary, summarySink } from "./summarize.ts";
import { union } from "./union.ts";

/** Where a stream comes from in the job's graph. */
export interface Tap extends Edge {
  readonly graph: Graph;
}

/** Adds a step to the graph, and gives its output. Only steps with state have a signature. */
export function addStep(
  name: string,
  inputs: readonly Tap[],
  { behavior, signature }: { behavior: Behavior; signature?: string },
): Tap {
  const { graph } = inputs[0]!;
  const from = graph.add({ kind: "operator", name, inputs, behavior, signature });
  return { graph, from, port: Port.records };
}

/** Throws unless all records that reach a step have event times. */
export function requireEventTime(step: string, { from }: Edge): void {
  if (from.kind === "source" && !from.timeOf) {
    throw new WeirError(
      `Step "${step}" needs event time, but source "${from.name}" has none. ` +
        "Pass { time: (record) => … } to flow.read",
    );
  }
  for (const edge of from.inputs) requireEventTime(step, edge);
}

/** Options of {@linkcode Stream.write}. */
export interface WriteOptions {
  /**
   * With `false`, nothing is written and steps that feed only this sink don't run, but `--fresh`
   * still discards what earlier runs wrote there.
   */
  enabled?: boolean;
}

/**
 * Records of type `T`, spread over the workers. A stream may feed any number of steps, which share
 * its records, so no step may change a record that it is given.
 */
export class Stream<T> {
  readonly #tap: Tap;

  /** Streams come from `flow.read` and from other streams. */
  constructor(tap: Tap) {
    this.#tap = tap;
  }

  /** Turns each record into another. `time` is the record's event time. */
  map<O>(transform: (record: T, time: number) => O): Stream<O> {
    return this.#stateless("map", transform);
  }

  /** Keeps the records that pass a test. */
  filter<O extends T>(test: (record: T, time: number) => record is O): Stream<O>;
  filter(test: (record: T, time: number) => boolean): Stream<T>;
  filter(test: (record: T, time: number) => boolean): Stream<T> {
    return this.#stateless("filter", test);
  }

  /** Turns each record into any number of others. */
  flatMap<O>(expand: (record: T, time: number) => Iterable<O> & object): Stream<O> {
    return this.#stateless("flatMap", expand);
  }

  /** The records of this stream and of others, in no particular order. */
  union<O = T>(...others: Stream<O>[]): Stream<T | O> {
    const inputs = [this.#tap, ...others.map((other) => other.#tap)];
    return new Stream(addStep("union", inputs, { behavior: union }));
  }

  /** Groups records by a string or number, for steps that keep state for each key. */
  keyBy<K extends Key>(keyOf: (record: T) => K): KeyedStream<T, K> {
    return new KeyedStream(this.#tap, keyOf);
  }

  /** Writes the records to a sink, and returns this stream so that it can go on to others. */
  write(name: string, sink: Sink<T>, { enabled = true }: WriteOptions = {}): this {
    if (typeof sink?.open !== "function") {
      throw new WeirError('write() takes a name and a sink, as in .write("lake", parquet(…))');
    }
    const inputs = [{ ...this.#tap, keyOf: sink.keyOf?.bind(sink) as Edge["keyOf"] }] as const;
    this.#tap.graph.add({ kind: "sink", name, inputs, sink: sink as Sink<unknown>, enabled });
    return this;
  }

  /** Aggregates the whole stream, late records too, for the closing summary. */
  summarize<R>(name: string, aggregator: Aggregator<T, R>): Summary<R> {
    const { sink, summary } = summarySink(name, aggregator);
    this.write(name, sink);
    return summary;
  }

  #stateless<O>(kind: StatelessStep["kind"], apply: StatelessStep["apply"]): Stream<O> {
    // These steps have no name of their own, so errors place them by the last named step.
    const after = this.#tap.from.name.replace(/^.* after /, "");
    const name = `${kind}${apply.name ? `(${apply.name})` : ""} after ${after}`;
    const behavior = new Stateless([{ kind, name, apply }]);
    return new Stream(addStep(name, [this.#tap], { behavior }));
  }
}
