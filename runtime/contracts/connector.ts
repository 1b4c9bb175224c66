import type { Clock } from "../time/clock.ts";
import type { Fence } from "../cluster/fence.ts";

/** A server that a connector depends on. */
export interface Server {
  /** What messages call it, such as `Kafka at host:9092`. It must hold no password. */
  readonly name: string;
  /**
   * Whether an error may pass by itself: `"unreachable"` when there was no answer, and `"busy"` when
   * the answer was to try later.
   */
  trouble(error: unknown): "unreachable" | "busy" | undefined;
}

/** What every call to a source or a sink is told. */
export interface ConnectorContext {
  /** The job's name. Mark output with it, so that it can be told from other jobs'. */
  readonly job: string;
  /** Use no other, so that a test can replace it. */
  readonly clock: Clock;
  /**
   * Repeats a call for as long as its server is in trouble, and tells the user what the job waits
   * for. The call must be safe to repeat, and must time out by itself. Before a run has started, a
   * server that is unreachable for some seconds ends it.
   */
  persist<T>(server: Server, call: () => Promise<T>): Promise<T>;
  /**
   * Present in a cluster. `persist` and the disk check it before each change. A sink whose late write
   * could land on a newer row has to make that harmless too, as by checking within its transaction.
   */
  readonly fence?: Fence;
  /** Tells the user of a problem that doesn't stop the job. */
  warn(message: string): void;
}
