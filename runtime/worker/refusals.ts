import type { OperatorContext } from "../contracts/operator.ts";
import { Fanout } from "../exchange/receiver.ts";
import { type Batch, single, stampAt } from "../records/batch.ts";

/** A sink's output: the records that its server has refused, each with the stamp that it had. */
export class Refusals extends Fanout {
  readonly #step: string;
  readonly #locate: OperatorContext["locate"];
  /** What the writer is being given, and where in it the next refusal is likely to be. */
  #writing: { batch: Batch; next: number } | undefined;
  readonly #refused: Batch[] = [];

  constructor(step: string, locate: OperatorContext["locate"]) {
    super();
    this.#step = step;
    this.#locate = locate;
  }

  /** Learns that a write begins. The batch must not be lent. */
  begin(batch: Batch): void {
    this.#writing = { batch, next: 0 };
  }

  add(record: unknown, reason: string): void {
    const writing = this.#writing, values = writing?.batch.values ?? [];
    // Equal records may come with different stamps.
    const index = values.indexOf(
      record,
      values.includes(record, writing?.next) ? writing?.next : 0,
    );
    if (index < 0) throw new Error("it refused a record that is not in the write under way");
    writing!.next = index + 1;
    const stamp = stampAt(writing!.batch, index), source = this.#locate(stamp.origin);
    this.#refused.push(single({ record, step: this.#step, reason, ...source }, stamp));
  }

  /** Learns that the write has ended, and passes its refusals on. */
  end(): void {
    this.#writing = undefined;
    for (const batch of this.#refused.splice(0)) this.push(batch);
  }
}
