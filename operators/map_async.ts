import { type Batch, stampAt } from "../runtime/records/batch.ts";
import { sleep } from "../runtime/time/clock.ts";
import { type Duration, formatDuration, milliseconds } from "../runtime/time/duration.ts";
import { preview, WeirError, wholeNumber } from "../runtime/failures/errors.ts";
import type { Behavior } from "../runtime/graph/graph.ts";
import type { Operator, OperatorContext, SnapshotOwner } from "../runtime/contracts/operator.ts";
import { type Divert, diverter } from "./failures.ts";
import { type AsyncSnapshot, type StampedRecord, withStamp } from "./snapshots.ts";

/** Options of `mapAsync`. */
export interface AsyncOptions {
  /** The most calls at a time on each worker. Defaults to 16. */
  concurrency?: number;
  /** A call that takes longer has failed, and its signal aborts. Defaults to 30 seconds. */
  timeout?: Duration;
  /** How often a failed call is made again, unless it threw a `WeirError`. Defaults to 2. */
  retries?: number;
  /** The wait before the first retry, which doubles for each further one. Defaults to 100 ms. */
  backoff?: Duration;
}

/** Options of `mapAsync` with several records in a call. */
export interface AsyncBatchOptions extends AsyncOptions {
  /** A call gets up to `size` records, which wait up to `wait` (10 ms) for the others. */
  batch: { size: number; wait?: Duration };
}

type Call = (input: never, signal: AbortSignal) => unknown;

interface Spec
  extends Record<"concurrency" | "timeout" | "retries" | "backoff" | "size" | "wait", number> {
  name: string;
  /** Gives a result for each record. */
  call(records: unknown[], signal: AbortSignal): Promise<unknown>;
}

export function mapAsync(name: string, call: Call, options: Partial<AsyncBatchOptions>): Behavior {
  const { concurrency = 16, timeout = "30s", retries = 2, backoff = 100, batch } = options;
  const of = (option: string): string => `The ${option} of "${name}"`;
  const spec: Spec = {
    name,
    call: async (records, signal) =>
      batch ? await call(records as never, signal) : [await call(records[0] as never, signal)],
    concurrency: wholeNumber(of("concurrency"), concurrency, 1),
    retries: wholeNumber(of("retries"), retries, 0),
    size: batch ? wholeNumber(of("batch size"), batch.size, 1) : 1,
    timeout: milliseconds(timeout, of("timeout")),
    backoff: milliseconds(backoff, of("backoff")),
    wait: milliseconds(batch?.wait ?? 10, of("batch wait")),
  };
  return { create: (context) => new AsyncOperator(spec, context) };
}

/** The records of one call. */
interface Group {
  items: StampedRecord[];
  /** The watermark when it was begun, which the output must not pass before it is done. */
  watermark: number;
  /** When it goes even if it isn't full. */
  due: number;
  outcome?: { results: unknown[] } | { error: unknown };
}

/** Results wait for earlier ones. So many for each call at a time keep one slow call from stopping the rest. */
const GROUPS_A_CALL = 8;

class AsyncOperator implements Operator {
  readonly #spec: Spec;
  readonly #context: OperatorContext;
  readonly #divert: Divert;
  /** In order. The first `#started` have been called for. */
  readonly #groups: Group[] = [];
  #started = 0;
  /** One for each call that is under way. */
  readonly #running = new Set<{ abort(): void }>();
  #inputWatermark = -Infinity;

  constructor(spec: Spec, context: OperatorContext) {
    this.#spec = spec;
    this.#context = context;
    this.#divert = diverter(spec.name, context);
    context.signal.addEventListener("abort", () => this.#running.forEach((call) => call.abort()));
  }

  get watermark(): number {
    return this.#groups[0]?.watermark ?? this.#inputWatermark;
  }

  get room(): number {
    const { concurrency, size } = this.#spec;
    return Math.max(0, GROUPS_A_CALL * concurrency - this.#groups.length) * size;
  }

  get inFlight(): number {
    return this.#groups.reduce((sum, group) => sum + group.items.length, 0);
  }

  process(batch: Batch): void {
    batch.values.forEach((record, i) => {
      const { time, origin, ordinal, late } = stampAt(batch, i);
      this.#add({ record, time, origin, ordinal, late });
    });
    this.#start();
  }

  advance(watermark: number): void {
    this.#inputWatermark = watermark;
    this.#start();
  }

  poll(): void {
    for (let outcome; (outcome = this.#groups[0]?.outcome); this.#started--) {
      for (const [i, item] of this.#groups.shift()!.items.entries()) {
        if ("error" in outcome) this.#divert(outcome.error, item.record, item);
        else this.#context.output.addStamped(outcome.results[i], item);
      }
    }
    this.#start();
  }

  snapshot(): AsyncSnapshot {
    return { kind: "async", pending: this.#groups.flatMap((group) => group.items) };
  }

  restore({ pending }: AsyncSnapshot, { adopted }: SnapshotOwner): void {
    for (const item of adopted ? pending : []) this.#add(withStamp(item));
    this.#context.wake();
  }

  #add(item: StampedRecord): void {
    const { size, wait } = this.#spec,
      last = this.#groups[Math.max(this.#started, this.#groups.length - 1)];
    if (last && last.items.length < size) return void last.items.push(item);
    const due = size === 1 ? 0 : this.#context.clock.now() + wait;
    this.#groups.push({ items: [item], watermark: this.#inputWatermark, due });
  }

  #start(): void {
    const { concurrency, size } = this.#spec, { clock, wake } = this.#context;
    for (let group; this.#running.size < concurrency && (group = this.#groups[this.#started]);) {
      const filling = group.items.length < size && this.#inputWatermark < Infinity;
      if (filling && clock.now() < group.due) return wake(group.due);
      this.#started++;
      this.#run(group);
    }
  }

  async #run(group: Group): Promise<void> {
    const { retries, backoff } = this.#spec, { clock, signal, wake } = this.#context;
    let controller = new AbortController();
    const running = { abort: () => controller.abort() };
    this.#running.add(running);
    for (let retry = 0; !group.outcome && !signal.aborted; retry++) {
      try {
        group.outcome = { results: await this.#try(group, controller) };
      } catch (error) {
        if (retry === retries || (error instanceof WeirError && !error.retry)) {
          group.outcome = { error };
        } else if (!signal.aborted) {
          await sleep(clock, backoff * 2 ** retry, (controller = new AbortController()).signal);
        }
      }
    }
    this.#running.delete(running);
    wake();
  }

  async #try({ items }: Group, controller: AbortController): Promise<unknown[]> {
    const { call, timeout } = this.#spec, { signal } = controller;
    const cancel = this.#context.clock.after(
      timeout,
      () => controller.abort(new Error(`no result within ${formatDuration(timeout)}`)),
    );
    try {
      const results = await new Promise((resolve, reject) => {
        signal.addEventListener("abort", () => reject(signal.reason));
        call(items.map((item) => item.record), signal).then(resolve, reject);
      });
      if (Array.isArray(results) && results.length === items.length) return results;
      throw new TypeError(
        `it must give a list of ${items.length} results, but gave ${preview(results)}`,
      );
    } finally {
      cancel();
    }
  }
}
