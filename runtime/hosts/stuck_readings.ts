import type { Heartbeat } from "../worker/heartbeat.ts";
import type { WorkerReading } from "../worker/metrics.ts";

/** A resting worker still sends a reading each second. */
const OVERDUE_MILLISECONDS = 1500;
const REPEAT_MILLISECONDS = 500;

/** Speaks for a worker that sends no readings, because one step's code keeps it busy. */
export class StuckReadings implements Disposable {
  readonly #heartbeat: Heartbeat;
  readonly #send: (reading: WorkerReading) => void;
  #timer: ReturnType<typeof setTimeout> | undefined;

  constructor(heartbeat: Heartbeat, send: (reading: WorkerReading) => void) {
    this.#heartbeat = heartbeat;
    this.#send = send;
  }

  /** Learns of one of the worker's own readings. */
  heard(reading: WorkerReading): void {
    const since = performance.now();
    const look = (): void => {
      const step = this.#heartbeat.step - 1, milliseconds = performance.now() - since;
      if (step >= 0) this.#send({ ...reading, stuck: { step, milliseconds } });
      this.#timer = setTimeout(look, REPEAT_MILLISECONDS);
    };
    clearTimeout(this.#timer);
    this.#timer = setTimeout(look, OVERDUE_MILLISECONDS);
  }

  [Symbol.dispose](): void {
    clearTimeout(this.#timer);
  }
}
