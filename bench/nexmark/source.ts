import { setTimeout as sleep } from "node:timers/promises";
import type { Source } from "@weir/flow";
import { type Event, eventAt } from "./events.ts";
import { now, print } from "./marks.ts";

export interface Load {
  events: number;
  /** How many of the events come before the measurement. */
  warmUp: number;
  /** Like the partitions of a topic, each has every so-manyth event. */
  splits: number;
}

function sourceOf({ splits }: Load, read: Source<Event, number>["read"]): Source<Event, number> {
  return {
    bounded: true,
    inputs: () => [{ name: "nexmark", version: "1" }],
    splits: () => Array.from({ length: splits }, (_, position) => ({ input: 0, position })),
    read,
  };
}

/** Events as fast as the job takes them. */
export function generated(load: Load): Source<Event, number> {
  const { events, warmUp, splits } = load;
  return sourceOf(load, async function* (next, { batchSize }) {
    const positions = new Int32Array(batchSize);
    while (next < events) {
      const length = Math.min(batchSize, Math.ceil((events - next) / splits));
      const batch = batchOf(next, length, splits, positions);
      if (next < warmUp && batch.next >= warmUp) print({ warm: now() });
      next = batch.next;
      yield batch;
    }
  });
}

/**
 * So many events a second. Each one's time is when it was due, in microseconds, or 0 in the
 * warm-up. Only then may the schedule slip, so that a cold start leaves no backlog.
 */
export function paced(load: Load, rate: number): Source<Event, number> {
  const { events, warmUp, splits } = load, gap = 1000 * splits / rate;
  return sourceOf(load, async function* (next, { batchSize }) {
    const positions = new Int32Array(batchSize);
    for (let due = now(); next < events;) {
      if (next < warmUp) due = Math.max(due, now() - 10);
      // Like a consumer that polls each millisecond, it waits after a batch that wasn't full.
      if (now() - due < batchSize * gap) await sleep(1);
      const ready = Math.floor((now() - due) / gap);
      const length = Math.min(batchSize, ready, Math.ceil((events - next) / splits));
      const batch = batchOf(next, length, splits, positions);
      for (const event of batch.records) {
        due += gap;
        event.time = next < warmUp ? 0 : Math.floor(1000 * due);
      }
      next = batch.next;
      yield batch;
    }
  });
}

function batchOf(
  first: number,
  length: number,
  stride: number,
  positions: Int32Array,
): { records: Event[]; positions: Int32Array; next: number } {
  const records = new Array<Event>(length);
  for (let i = 0; i < length; i++) records[i] = eventAt(positions[i] = first + i * stride);
  return { records, positions, next: first + length * stride };
}
