import {
  count,
  defineJob,
  session,
  type Sink,
  sliding,
  type Source,
  sum,
  tumbling,
  z,
} from "@weir/flow";

interface Event {
  key: number;
  time: number;
  value: number;
}

const SPLIT_RECORDS = 100_000;

function keyOf(index: number, keys: number, hotPercent: number): number {
  const random = Math.imul(index, 0x9e3779b1) >>> 8;
  return (random >> 4) % 100 < hotPercent ? 0 : random % keys;
}

/** A thousand events a second, in order. */
function events(records: number, keys: number, hotPercent: number): Source<Event, number> {
  return {
    bounded: true,
    inputs: () => [{ name: "events", version: "1" }],
    splits: () =>
      Array.from({ length: records / SPLIT_RECORDS }, (_, i) => i * SPLIT_RECORDS).map((first) => ({
        input: 0,
        position: first,
        times: { earliest: first, latest: first + SPLIT_RECORDS, disorder: 0 },
      })),
    async *read(first, { batchSize }) {
      const end = (Math.floor(first / SPLIT_RECORDS) + 1) * SPLIT_RECORDS;
      for (let next = first; next < end;) {
        const records: Event[] = [], positions: number[] = [];
        for (const last = Math.min(end, next + batchSize); next < last; next++) {
          records.push({
            key: keyOf(next, keys, hotPercent),
            time: next,
            value: next / 8,
          });
          positions.push(next);
        }
        yield { records, positions, next };
      }
    },
  };
}

/** Drops records, after a wait for each batch. */
function drain(delay: number): Sink<unknown> {
  const write = (): Promise<void> | undefined =>
    delay ? new Promise((resolve) => setTimeout(resolve, delay)) : undefined;
  return { open: () => ({ write }) };
}

/** The engine alone: generated events go through one kind of step, and nowhere. */
export default defineJob({
  name: "engine",
  options: z.object({
    work: z.enum(["forward", "exchange", "tumbling", "sliding", "sessions", "totals"]),
    records: z.int(),
    keys: z.int().default(1000),
    hotPercent: z.number().default(0),
    delay: z.number().default(0),
  }),
  build(flow, { work, records, keys, hotPercent, delay }) {
    const stream = flow.read("events", events(records, keys, hotPercent), {
      time: (event) => event.time,
    });
    const keyed = stream.keyBy((event) => event.key);
    if (work === "forward") stream.write("drain", drain(delay));
    else if (work === "exchange") {
      stream.write("drain", {
        ...drain(delay),
        keyOf: (event) => event.key,
      });
    } else if (work === "totals") {
      keyed.process("totals", {
        state: () => 0,
        onRecord: (event, context) => void (context.state += event.value),
      })
        .write("drain", drain(delay));
    } else {
      const windows = {
        tumbling: tumbling("1m"),
        sliding: sliding("10m", "1m"),
        sessions: session("1m"),
      };
      keyed.window(windows[work])
        .aggregate("windows", { events: count(), total: sum((event) => event.value) })
        .write("drain", drain(delay));
    }
  },
});
