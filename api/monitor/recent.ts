import type { StepReading, WorkerReading } from "../../runtime/worker/metrics.ts";

/** Rates are over about this long. */
const RATE_MILLISECONDS = 3000;

/** One worker's readings of the last few seconds. */
export class Recent {
  /** The oldest first. */
  readonly #readings: WorkerReading[] = [];
  /** The call that the worker has been in since the last of them. */
  stuck: WorkerReading["stuck"];
  /** When the last one came, by this process's clock. */
  heardAt = -Infinity;

  get last(): WorkerReading | undefined {
    return this.#readings.at(-1);
  }

  add(reading: WorkerReading, now: number): void {
    const readings = this.#readings;
    this.heardAt = now;
    this.stuck = reading.stuck;
    if (!reading.stuck || readings.length === 0) readings.push(reading);
    while (readings.length > 2 && reading.at - readings[1]!.at >= RATE_MILLISECONDS) {
      readings.shift();
    }
  }

  /** How much a figure grew in each millisecond. `ongoing` is what a stuck call adds to it. */
  growth(figure: (reading: WorkerReading) => number, ongoing = 0): number {
    const first = this.#readings[0], { last } = this;
    if (!first || !last) return 0;
    const elapsed = last.at - first.at + (this.stuck?.milliseconds ?? 0);
    return elapsed > 0 ? (figure(last) - figure(first) + ongoing) / elapsed : 0;
  }

  growthOf(step: number, figure: keyof StepReading): number {
    const isSpent = this.stuck?.step === step && (figure === "busy" || figure === "working");
    const ongoing = isSpent ? this.stuck!.milliseconds : 0;
    return this.growth((reading) => reading.steps[step]![figure], ongoing);
  }
}
