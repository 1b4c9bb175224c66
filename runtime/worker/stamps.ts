import type { Stamps } from "../contracts/sink.ts";
import { WeirError } from "../failures/errors.ts";
import { type Batch, owned } from "../records/batch.ts";
import { sequenceOf } from "../records/ordinal.ts";

/** A batch's stamps for one call to a sink. Few sinks read them, so they are copied on demand. */
export class BatchStamps implements Stamps {
  #batch: Batch | undefined;
  #sequences: readonly number[] | undefined;

  constructor(batch: Batch) {
    this.#batch = batch;
  }

  get times(): ArrayLike<number> {
    return this.#owned().times;
  }

  get sequences(): ArrayLike<number> {
    const { origins, ordinals } = this.#owned();
    return this.#sequences ??= ordinals?.map((each, i) => sequenceOf(origins[i]!, each)) ?? origins;
  }

  /** What orders records whose sequences are equal too, if any need that. */
  get ordinals(): ArrayLike<number> | undefined {
    return this.#owned().ordinals;
  }

  /** Ends the loan of the batch. They stay readable if the call is `unfinished`. */
  endLoan(unfinished: boolean): void {
    if (unfinished) this.#owned();
    else if (this.#batch!.lent) this.#batch = undefined;
  }

  #owned(): Batch {
    if (this.#batch) return this.#batch = owned(this.#batch);
    throw new WeirError(
      "A sink read its stamps after write had ended. Take times and sequences within write",
    );
  }
}

/** The ordinals behind the stamps that the runtime gave a sink. */
export function ordinalsOf(stamps: Stamps): ArrayLike<number> | undefined {
  return stamps instanceof BatchStamps ? stamps.ordinals : undefined;
}
