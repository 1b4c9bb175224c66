import type { Report } from "../coordinator/protocol.ts";
import { type Clock, sleep } from "../time/clock.ts";

/** What the workers share with a program that embeds their job. */
export interface Embedding {
  /** By worker: the reads of state that wait for it. It ends its slices early for them. */
  reads: Int32Array;
  /** By sink: the number of its subscribers. */
  subscribers: Int32Array;
  /** Its one number counts the records that are on their way to the main thread. */
  forwarded: Int32Array;
}

/** Past this many, workers wait for the main thread. */
const MOST_FORWARDED = 16_384;

/** Makes the function by which a sink hands its records to the program. */
export function forwarder(
  { subscribers, forwarded }: Embedding,
  sink: number,
  { report, clock, signal }: { report(report: Report): void; clock: Clock; signal: AbortSignal },
): (records: readonly unknown[]) => void | Promise<void> {
  const isFull = (): boolean => Atomics.load(forwarded, 0) > MOST_FORWARDED && !signal.aborted;
  const room = async (): Promise<void> => {
    while (isFull()) await sleep(clock, 1);
  };
  return (records) => {
    if (Atomics.load(subscribers, sink) === 0) return;
    Atomics.add(forwarded, 0, records.length);
    report({ type: "forwarded", sink, records });
    if (isFull()) return room();
  };
}
