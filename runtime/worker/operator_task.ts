import { serialize } from "node:v8";
import { type Batch, Collector } from "../batch.ts";
import { blame, messageOf, WeirError } from "../errors.ts";
import { Fanout, type Receiver } from "../exchange/receiver.ts";
import type { OperatorNode } from "../graph.ts";
import type { Operator, OperatorContext } from "../operator.ts";
import type { Barrier } from "../sink.ts";

export interface OperatorTaskOptions extends Pick<OperatorContext, "owns" | "tuning"> {
  /** Takes the step's name and state, serialized, when a barrier passes. */
  save(state: Uint8Array): void;
}

/** Runs one operator on one worker. */
export class OperatorTask implements Receiver {
  readonly output = new Fanout();
  readonly #node: OperatorNode;
  readonly #operator: Operator;
  readonly #collector: Collector;
  readonly #save: OperatorTaskOptions["save"];

  constructor(node: OperatorNode, { owns, tuning, save }: OperatorTaskOptions) {
    this.#node = node;
    this.#save = save;
    const output = new Collector(tuning.batchSize, (batch) => this.output.push(batch));
    const forward = (batch: Batch): void => {
      output.flush();
      this.output.push(batch);
    };
    this.#collector = output;
    this.#operator = node.behavior.create({ output, forward, owns, tuning });
  }

  get blocked(): boolean {
    return this.output.blocked;
  }

  restore(snapshot: unknown): void {
    try {
      this.#operator.restore?.(snapshot);
    } catch (error) {
      throw blame(this.#node.name, { doing: "restoring its state" }, error);
    }
  }

  push(batch: Batch, input: number): void {
    this.#operator.process(batch, input);
    this.#collector.flush();
  }

  advance(watermark: number): void {
    this.#operator.advance?.(watermark);
    this.#collector.flush();
    this.output.advance(watermark);
  }

  barrier(barrier: Barrier): void {
    this.#operator.drain?.();
    this.#collector.flush();
    if (this.#node.signature !== undefined) this.#save(this.#serialized());
    this.output.barrier(barrier);
  }

  #serialized(): Uint8Array {
    const { name } = this.#node;
    try {
      return serialize([name, this.#operator.snapshot?.()]);
    } catch (cause) {
      throw new WeirError(
        `Cannot store the state of step "${name}": ${messageOf(cause)} Keep state to plain data`,
        { cause },
      );
    }
  }
}
