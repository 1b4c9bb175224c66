import { type Batch, Collector } from "../batch.ts";
import { noCounts, type SourceCounts, type SplitState } from "../checkpoint/manifest.ts";
import { formatDuration } from "../duration.ts";
import { messageOf, preview, WeirError } from "../errors.ts";
import type { Receiver } from "../exchange/receiver.ts";
import { Port, type SourceNode } from "../graph.ts";
import { originOf } from "../origin.ts";
import type { Input, LateRecord, Rejection, SourceBatch, Unreadable } from "../source.ts";

/** The range of a `Date`. */
const MAX_TIME = 8.64e15;

/** A record's event time in whole milliseconds. Throws if it has none. */
export function eventTime(timeOf: NonNullable<SourceNode["timeOf"]>, record: unknown): number {
  const given = timeOf(record);
  const time = typeof given === "number" ? given : given instanceof Date ? given.getTime() : NaN;
  if (time >= -MAX_TIME && time <= MAX_TIME) return Math.floor(time);
  throw new TypeError(`${preview(given)} is neither a valid Date nor epoch milliseconds`);
}

export interface StamperOptions {
  node: SourceNode;
  inputs: readonly Input[];
  /** The number of this source's first input among all the job's. */
  firstInput: number;
  batchSize: number;
  /** By {@linkcode Port}. */
  ports: readonly Receiver[];
}

/** Gives a source's records their times and origins, and sorts out the rejected and the late. */
export class Stamper {
  readonly counts: SourceCounts = noCounts();
  readonly #options: StamperOptions;
  readonly #collectors: Collector[];

  constructor(options: StamperOptions) {
    this.#options = options;
    this.#collectors = options.ports.map((port) =>
      new Collector(options.batchSize, (batch: Batch) => port.push(batch, 0))
    );
  }

  /** Emits a batch, and moves the split's position and watermark past it. */
  emit(split: SplitState, batch: SourceBatch<unknown, unknown>): void {
    const { timeOf, lateness = Infinity } = this.#options.node;
    const { records, positions, rejected = [] } = batch;
    const output = this.#collectors[Port.records]!;
    const input = this.#options.firstInput + split.input;
    const slack = Math.min(lateness, split.disorder);
    let { newest, watermark } = split;
    for (let i = 0; i < records.length; i++) {
      const record = records[i];
      const position = positions[i]!;
      let time: number;
      try {
        time = timeOf ? eventTime(timeOf, record) : 0;
      } catch (error) {
        const reason = `no event time: ${messageOf(error)}`;
        this.#reject(split, { position, reason, raw: Deno.inspect(record, WHOLE) });
        continue;
      }
      if (time < watermark) {
        this.#late(split, { record, position, time, behind: newest - time });
        output.add(record, time, -originOf(input, position));
        continue;
      }
      output.add(record, time, originOf(input, position));
      if (time > newest && time <= split.latest) {
        newest = time;
        if (time - slack > watermark) watermark = time - slack;
      }
    }
    for (const unreadable of rejected) this.#reject(split, unreadable);
    for (const collector of this.#collectors) collector.flush();
    this.counts.read += records.length + rejected.length;
    split.newest = newest;
    split.watermark = watermark;
    split.position = batch.next;
    split.remaining = Math.max(0, split.remaining - (batch.size ?? 0));
  }

  #reject(split: SplitState, { position, reason, raw }: Unreadable): void {
    const rejection: Rejection = { input: this.#nameOf(split), position, reason, raw };
    this.counts.rejected++;
    this.counts.example ??= `${rejection.input}:${position}: ${reason}`;
    // It has no event time, so it travels as late.
    this.#collectors[Port.rejected]!.add(rejection, 0, -this.#originOf(split, position));
  }

  #late(
    split: SplitState,
    { record, position, time, behind }: {
      record: unknown;
      position: number;
      time: number;
      behind: number;
    },
  ): void {
    const { lateness, idleAfter, name, source } = this.#options.node;
    const input = this.#nameOf(split);
    if (source.bounded && lateness === undefined && idleAfter === undefined) {
      throw new WeirError(
        `Source "${name}" found an event time at ${input}:${position} that its first pass did ` +
          "not. Make the time depend on the record alone, and pass --fresh",
      );
    }
    const reason = behind > (lateness ?? Infinity)
      ? `${formatDuration(behind)} older than an earlier record`
      : "event time moved on while its input was idle";
    const late: LateRecord<unknown> = { record, input, position, reason };
    this.counts.late++;
    this.#collectors[Port.late]!.add(late, time, -this.#originOf(split, position));
  }

  #nameOf(split: SplitState): string {
    return this.#options.inputs[split.input]!.name;
  }

  #originOf(split: SplitState, position: number): number {
    return originOf(this.#options.firstInput + split.input, position);
  }
}

const WHOLE: Deno.InspectOptions = {
  breakLength: Infinity,
  depth: Infinity,
  iterableLimit: Infinity,
  strAbbreviateSize: Infinity,
};
