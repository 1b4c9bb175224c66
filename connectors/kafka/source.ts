import type { ConnectorContext } from "../../runtime/contracts/connector.ts";
import { preview, WeirError } from "../../runtime/failures/errors.ts";
import type {
  Input,
  ReadContext,
  Source,
  SourceBatch,
  Split,
  SurveyContext,
} from "../../runtime/contracts/source.ts";
import type { Address } from "../common/address.ts";
import { checkerOf, type Schema } from "../common/schema.ts";
import { TimeSpan } from "../common/split_times.ts";
import { topicAddress } from "./address.ts";
import type { Cluster } from "./cluster.ts";
import type { GroupReporter } from "./group.ts";
import type { KafkaSourceOptions } from "./options.ts";
import type { Range } from "./reader.ts";

type Driver = typeof import("./loaded.ts");

/** How often an endless source looks for new partitions. */
const GROWTH_MILLISECONDS = 5000;

/** Each partition is an input and one split. An input's hint is its topic's index and its number. */
export class KafkaSource<T> implements Source<T, Range, Split<Range>[]> {
  readonly bounded: boolean;
  readonly confirmsQuiet = true;
  readonly growth: Source<T, Range>["growth"];
  readonly #topics: Address[];
  readonly #check: (row: unknown) => T;
  readonly #options: KafkaSourceOptions;
  /** On a worker, by the topic's index. */
  readonly #clusters = new Map<number, Cluster>();
  readonly #reporters = new Map<number, GroupReporter>();
  #driver: Driver | undefined;

  constructor(urls: string | readonly string[], schema: Schema<T>, options: KafkaSourceOptions) {
    const { start = "earliest", until } = options;
    if (start !== "earliest" && start !== "latest" && !(start instanceof Date && +start >= 0)) {
      throw new WeirError(
        `Kafka cannot start at ${preview(start)}. Use "earliest", "latest" or a Date from 1970 on`,
      );
    }
    if (until !== undefined && until !== "end") {
      throw new WeirError(`Kafka cannot be read until ${preview(until)}. Use "end"`);
    }
    this.#topics = [urls].flat().map((url) => topicAddress(url));
    if (this.#topics.length === 0) throw new WeirError("A Kafka source needs a topic's address");
    this.#check = checkerOf(schema);
    this.#options = options;
    this.bounded = until === "end";
    this.growth = this.bounded ? undefined : {
      every: GROWTH_MILLISECONDS,
      // All that a new partition holds is new, wherever the job started.
      splits: (inputs, first) =>
        inputs.map((_, input) => ({ input, position: { input, offset: 0, end: Infinity } })).slice(
          first,
        ),
    };
  }

  async inputs(previous: readonly Input[], context: ConnectorContext): Promise<Input[]> {
    const { Cluster, LATEST } = await this.#load();
    const found = new Map<string, Input>();
    for (const [index, address] of this.#topics.entries()) {
      using cluster = new Cluster(address, context);
      const { clusterId, partitions } = await cluster.describe();
      for (let partition = 0; partition < partitions; partition++) {
        const name = `kafka://${address.hosts}/${address.path}/${partition}`;
        const version = `${clusterId}/${address.path}/${partition}`;
        found.set(version, { name, version, hint: `${index} ${partition}` });
      }
      // A broker may answer for the topic and still give an address that can't be reached.
      await cluster.offsetAt(0, LATEST);
    }
    const known = previous.flatMap(({ version }) => found.get(version) ?? []);
    if (known.length < previous.length) return [...found.values()];
    const added = new Set(found.values()).difference(new Set(known));
    const topicOf = ({ hint }: Input): string => hint!.split(" ")[0]!;
    // A finite read has its ends already, so a partition that came later has nothing for it.
    const wanted = (input: Input): boolean =>
      !this.bounded || !known.some((each) => topicOf(each) === topicOf(input));
    return [...known, ...added.values().filter(wanted)];
  }

  async survey(context: SurveyContext<T>): Promise<Split<Range>[]> {
    const { EARLIEST, LATEST } = await this.#load();
    const { start = "earliest" } = this.#options,
      { inputs, worker, workers, timeOf, exact } = context;
    const time = start === "earliest" ? EARLIEST : start === "latest" ? LATEST : +start;
    const splits: Split<Range>[] = [];
    for (let input = worker; input < inputs.length; input += workers) {
      const { cluster, partition } = this.#partition(input, context);
      const offset = await cluster.offsetAt(partition, time);
      const end = this.bounded ? await cluster.offsetAt(partition, LATEST) : Infinity;
      splits.push({
        input,
        position: { input, offset, end },
        size: this.bounded ? Math.max(0, end - offset) : 0,
      });
    }
    if (!this.bounded || !timeOf || exact) return splits;
    // Without a lateness bound, only a first pass can tell when a window is complete.
    for (const split of splits) {
      const span = new TimeSpan();
      for await (const { records } of this.read(split.position, context)) {
        for (const record of records) span.note(timeOf(record));
      }
      Object.assign(split, { times: span.times(context.clock.now()), queued: false });
    }
    return splits;
  }

  splits(_inputs: readonly Input[], findings: readonly Split<Range>[][]): Split<Range>[] {
    return findings.flat().sort((a, b) => a.input - b.input);
  }

  async *read(range: Range, context: ReadContext): AsyncGenerator<SourceBatch<T, Range>> {
    const { PartitionReader } = await this.#load();
    const { cluster, partition } = this.#partition(range.input, context);
    const { inputs, batchSize } = context, name = inputs[range.input]!.name;
    yield* new PartitionReader(cluster, {
      ...this.#options,
      name,
      partition,
      batchSize,
      check: this.#check,
    }).read(range);
  }

  checkpointed(ranges: readonly Range[], context: ReadContext): void {
    const { group = `weir-${context.job}` } = this.#options, driver = this.#driver;
    if (group === false || !driver) return;
    for (const { input, offset } of ranges) {
      const [topic, partition] = placeOf(context.inputs[input]!);
      this.#reporters.getOrInsertComputed(
        topic,
        () => new driver.GroupReporter(this.#topics[topic]!, group, context),
      )
        .report(partition, offset);
    }
  }

  async close(): Promise<void> {
    for (const cluster of this.#clusters.values()) cluster[Symbol.dispose]();
    await Promise.all(this.#reporters.values().map((reporter) => reporter.close()));
    this.#clusters.clear();
    this.#reporters.clear();
  }

  async #load(): Promise<Driver> {
    return this.#driver ??= await import("./loaded.ts");
  }

  #partition(input: number, context: ReadContext): { cluster: Cluster; partition: number } {
    const [topic, partition] = placeOf(context.inputs[input]!);
    const connect = (): Cluster => new this.#driver!.Cluster(this.#topics[topic]!, context);
    return { cluster: this.#clusters.getOrInsertComputed(topic, connect), partition };
  }
}

function placeOf({ hint }: Input): [topic: number, partition: number] {
  return hint!.split(" ").map(Number) as [number, number];
}
