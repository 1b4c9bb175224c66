import * as fc from "fast-check";
import type { Flow, Stream } from "@weir/flow";
import { fromArray, toCallback } from "@weir/flow/streams";
import { simulate } from "@weir/flow/testing";

export type Event = { id: number; key: string; time: number };

/** Events in any order, with few keys and many equal times. */
export function events(times = fc.integer({ min: -20, max: 40 })): fc.Arbitrary<Event[]> {
  return fc.array(fc.record({ key: fc.constantFrom("a", "b", "\uffff", "😀"), time: times }), {
    maxLength: 25,
    size: "max",
  })
    .map((all) => all.map((event, id) => ({ id, ...event })));
}

export const lateness = fc.option(fc.nat(30), { nil: undefined });

/** The events that aren't late, in event-time order. */
export function onTime(all: Event[], lateness = Infinity): Event[] {
  return all.filter((event, i) =>
    all.slice(0, i).every((earlier) => earlier.time - event.time <= lateness)
  )
    .sort((a, b) => a.time - b.time);
}

type Read = (events: Event[], lateness?: number) => Stream<Event>;

/** Asserts that some steps give the expected records, through a schedule of crashes and rescaling. */
export async function assertGives(
  seed: number,
  expected: unknown[],
  build: (read: Read, flow: Flow) => Stream<unknown>,
): Promise<void> {
  await simulate((flow) => {
    let sources = 0;
    const read: Read = (events, lateness) =>
      flow.read(`events ${sources++}`, fromArray(events, { splitSize: 1 + seed % 9 }), {
        time: (event) => event.time,
        lateness,
      });
    build(read, flow).write("out", toCallback(() => {}));
  }, { seed, schedules: 1, expected: { out: expected } });
}

export const RUNS = { seed: Number(Deno.env.get("SEED") ?? 1), numRuns: 60 };
