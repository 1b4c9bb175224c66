import type { Batch } from "../records/batch.ts";
import type { ValueState } from "./value_state.ts";

/** Batches that belong to no key, in the order of their arrival. */
export class BatchQueue {
  readonly #store: ValueState<Batch>;
  /** No batch has a lower serial. */
  #first = 0;

  constructor(store: ValueState<Batch>) {
    this.#store = store;
  }

  append(batch: Batch): void {
    this.#store.add(this.#store.serial++).state = batch;
  }

  /** Removes and gives the oldest, if there is one. */
  shift(): Batch | undefined {
    while (this.#first < this.#store.serial) {
      const batch = this.#store.take(this.#first++);
      if (batch) return batch;
    }
    return undefined;
  }
}
