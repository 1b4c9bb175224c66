import { blame, messageOf, StateDiskError, StepFailure } from "../runtime/failures/errors.ts";
import type { OperatorContext } from "../runtime/contracts/operator.ts";
import type { Stamp } from "../runtime/records/batch.ts";
import { SECOND_PORT } from "./tap.ts";

/** A record on which a step's function threw, or that a sink's server refused. */
export interface Failure<T> {
  /** What the function was given. */
  record: T;
  /** The step's name. */
  step: string;
  /** The error's message. */
  reason: string;
  /** Where the source record came from. Absent for a record that a window or a timer made. */
  input?: string;
  /** Where the record is in that input. */
  position?: number;
}

export type Divert = (error: unknown, record: unknown, stamp: Stamp) => void;

/** Makes a function that sends a record to a step's error output, or throws if nothing reads that. */
export function diverter(step: string, context: OperatorContext): Divert {
  const errors = context.side(SECOND_PORT);
  return (error, record, stamp) => {
    const { origin } = stamp;
    // A later step's failure is not this one's to divert, and nor is the disk's.
    const isOwn = !(error instanceof StepFailure || error instanceof StateDiskError);
    if (!errors || !isOwn) throw blame(step, { record, origin }, error);
    const failure: Failure<unknown> = {
      record,
      step,
      reason: messageOf(error),
      ...context.locate(origin),
    };
    errors.addStamped(failure, stamp);
  };
}
