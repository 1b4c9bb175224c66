import type { Notice } from "../failures/outages.ts";
import type { ConnectorContext } from "./connector.ts";

export interface IntakeContext extends ConnectorContext {
  /** The checkpoint that the run starts from, and where the source's split stands at it. */
  readonly checkpoint: number;
  readonly position: unknown;
  notify(notice: Notice): void;
}

/** Takes records for as long as a run lasts, also while its workers restart. */
export interface OpenIntake extends AsyncDisposable {
  /** The source's readers get it in their context. */
  readonly shared: SharedArrayBuffer;
  /** Resolves when the records are durable. */
  send(records: readonly unknown[], key?: string): Promise<void>;
  /** Resolves when the job has read all that was sent before. */
  drained(): Promise<void>;
}

/**
 * The main thread's half of a source whose records are pushed to it.
 *
 * @internal
 */
export interface Intake {
  /** Called once the run has a checkpoint, and no other run can have it. */
  open(context: IntakeContext): Promise<OpenIntake>;
  /** Deletes what it has stored. */
  discard(context: ConnectorContext): Promise<void>;
}
