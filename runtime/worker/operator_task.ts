import { type Batch, Collector } from "../records/batch.ts";
import { ChangeLog } from "../checkpoint/change_log.ts";
import { freeze, type FrozenStep, type StoredStep } from "../checkpoint/worker_state.ts";
import { blame, messageOf, WeirError } from "../failures/errors.ts";
import { Fanout, type Receiver } from "../exchange/receiver.ts";
import { type OperatorNode, Port } from "../graph/graph.ts";
import type { Operator, OperatorContext } from "../contracts/operator.ts";
import type { Barrier } from "../contracts/sink.ts";

export interface OperatorTaskOptions {
  context: Omit<OperatorContext, "output" | "side" | "forward" | "wake">;
  /** Does some work, and notes meanwhile that this step is running. */
  within(work: () => void): void;
  /** The ports that other steps read. */
  ports: ReadonlySet<number>;
  /** Takes the step's state when a barrier passes. */
  save(state: FrozenStep): void;
  wake(): void;
}

/** Runs one operator on one worker. */
export class OperatorTask implements Receiver {
  /** By port. */
  readonly ports: Fanout[] = [];
  readonly #node: OperatorNode;
  readonly #options: OperatorTaskOptions;
  readonly #operator: Operator;
  readonly #outputs: { fanout: Fanout; collector: Collector }[] = [];
  readonly #log: ChangeLog;
  #inputWatermark = -Infinity;
  #watermark = -Infinity;
  /** A barrier that came after the end of the input, and waits for the last results. */
  #barrier: Barrier | undefined;
  #due = false;
  #alarm: { at: number; cancel(): void } | undefined;
  #stopped = false;

  constructor(node: OperatorNode, options: OperatorTaskOptions) {
    this.#node = node;
    this.#options = options;
    this.#log = new ChangeLog(options.context.tuning.wholeLimit);
    const collectors: Collector[] = [];
    for (const port of new Set([Port.records, ...options.ports])) {
      const fanout = this.ports[port] = new Fanout();
      const collector = new Collector(
        options.context.tuning.batchSize,
        (batch) => fanout.push(batch),
      );
      this.#outputs.push({ fanout, collector: collectors[port] = collector });
    }
    const { fanout, collector: output } = this.#outputs[0]!;
    this.#operator = node.behavior.create({
      ...options.context,
      output,
      side: (port) => collectors[port],
      forward(batch): void {
        output.flush();
        fanout.push(batch);
      },
      wake: (at) => this.#wake(at),
    });
  }

  get blocked(): boolean {
    return this.#operator.full || this.#outputBlocked;
  }

  restore({ snapshot, tables }: StoredStep, heir: boolean): void {
    this.#run(() => this.#operator.restore?.(snapshot, tables, heir), "restoring its state");
  }

  push(batch: Batch, input: number): void {
    this.#run(() => this.#operator.process(batch, input));
  }

  advanceInput(watermark: number, input: number): void {
    if (!this.#operator.advanceInput) return;
    this.#run(() => this.#operator.advanceInput!(watermark, input));
    this.#passWatermark();
  }

  advance(watermark: number): void {
    this.#inputWatermark = watermark;
    this.#run(() => this.#operator.advance?.(watermark));
    this.#passWatermark();
  }

  barrier(barrier: Barrier): void {
    if (this.#inputWatermark === Infinity && this.#watermark < Infinity) {
      this.#barrier = barrier;
      return;
    }
    this.#barrier = undefined;
    this.#run(() => {
      this.#operator.drain?.();
      if (this.#node.signature !== undefined) this.#options.save(this.#storing(this.#freeze));
    });
    for (const { fanout } of this.#outputs) fanout.barrier(barrier);
    if (barrier.last) this.close();
  }

  /** Does what the operator asked to be woken for, or else work for the next checkpoint, if any. */
  poll(): boolean {
    if (this.#stopped) return false;
    if (!this.#due || this.#outputBlocked) return this.#storing(this.#sweep);
    this.#due = false;
    this.#run(() => this.#operator.poll?.());
    this.#passWatermark();
    if (this.#barrier) this.barrier(this.#barrier);
    return true;
  }

  flush(): void {
    if (!this.#operator.flush || this.#stopped) return;
    this.#run(() => this.#operator.flush!());
    this.#passWatermark();
  }

  close(): void {
    this.#stopped = true;
    this.#alarm?.cancel();
  }

  get #outputBlocked(): boolean {
    return this.#outputs.some(({ fanout }) => fanout.blocked);
  }

  #run(work: () => void, doing = "running"): void {
    try {
      this.#options.within(work);
    } catch (error) {
      throw blame(this.#node.name, { doing }, error);
    }
    for (const { collector } of this.#outputs) collector.flush();
  }

  #passWatermark(): void {
    const watermark = this.#operator.watermark ?? this.#inputWatermark;
    if (watermark <= this.#watermark) return;
    this.#watermark = watermark;
    for (const { fanout } of this.#outputs) fanout.advance(watermark);
  }

  #wake(at?: number): void {
    if (this.#stopped) return;
    if (at === undefined) {
      this.#due = true;
      return this.#options.wake();
    }
    if (at >= (this.#alarm?.at ?? Infinity)) return;
    const { clock } = this.#options.context;
    this.#alarm?.cancel();
    const cancel = clock.after(Math.ceil(at - clock.now()), () => {
      this.#alarm = undefined;
      this.#wake();
    });
    this.#alarm = { at, cancel };
  }

  readonly #sweep = (): boolean => this.#log.sweep();

  readonly #freeze = (): FrozenStep => {
    const tables = this.#operator.tables?.() ?? new Map();
    return freeze(this.#node.name, this.#operator.snapshot?.(), tables, this.#log);
  };

  #storing<T>(work: () => T): T {
    const { name } = this.#node;
    try {
      return work();
    } catch (cause) {
      throw new WeirError(
        `Cannot store the state of step "${name}": ${messageOf(cause)} Keep state to plain data`,
        { cause },
      );
    }
  }
}
