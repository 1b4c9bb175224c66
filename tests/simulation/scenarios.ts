import {
  count,
  counting,
  first,
  type Flow,
  last,
  listState,
  mapState,
  session,
  sliding,
  type Stream,
  sum,
  tumbling,
} from "@weir/flow";
import { fromArray, fromIterable, toCallback } from "@weir/flow/streams";
import { simulate, type SimulationReport } from "@weir/flow/testing";
import { Random } from "../../runtime/support/random.ts";
import { shuffled } from "../support/shuffled.ts";

type Event = { id: number; key: string; time: number };

function events(random: Random, length: number): Event[] {
  return Array.from(
    { length },
    (_, id) => ({ id, key: random.pick([..."abcde"]), time: 3 * id + random.between(0, 12) }),
  );
}

const time = (event: Event) => event.time, key = (event: Event) => event.key;
const read = (flow: Flow, name: string, lateness?: number) =>
  flow.read(name, fromArray<Event>([]), { time, lateness });
/** Event times must be as repeatable as the records. */
const write = <T>(stream: Stream<T>, name: string) =>
  stream.map((record, at) => ({ record, at })).write(name, toCallback(() => {}));
const totals = {
  n: count(),
  ids: sum((event: Event) => event.id),
  last: last((event: Event) => event.id),
};

/** Between them, they have every kind of step and edge. */
const SCENARIOS: ((flow: Flow) => void)[] = [
  function windows(flow) {
    const left = read(flow, "left", 6);
    const results = left.keyBy(key).window(sliding(20, 8)).aggregate("windows", totals, {
      early: 5,
    });
    write(results.top("top", 2, (result) => result.n).union(results.late), "out");
  },
  function sessions(flow) {
    const keyed = read(flow, "left").union(read(flow, "right")).keyBy(key);
    write(
      keyed.window(session(9)).aggregate("sessions", totals).union(
        keyed.window(counting(3, 2)).aggregate("counts", totals),
      ),
      "out",
    );
  },
  function joins(flow) {
    const right = read(flow, "right").keyBy(key);
    const pairs = read(flow, "left").keyBy(key).asOfJoin("as of", right, {
      before: 20,
      after: 7,
      kind: "left",
    });
    write(
      pairs.keyBy((pair) => pair.left.key).intervalJoin("interval", right, {
        before: 5,
        after: 9,
        kind: "left",
      }),
      "out",
    );
  },
  function calls(flow) {
    const lookUp = (batch: Event[]) => Promise.resolve(batch);
    const found = read(flow, "left").mapAsync("calls", lookUp, {
      concurrency: 1,
      batch: { size: 4, wait: 150 },
    });
    write(
      found.keyBy(key).windowJoin("join", read(flow, "right").keyBy(key), {
        windows: tumbling(15),
        kind: "left",
      }),
      "out",
    );
  },
  function tables(flow) {
    const names = flow.read(
      "names",
      fromIterable(() => [..."abcab"].map((key, id) => ({ key, id }))),
    );
    const named = read(flow, "left").broadcastJoin("complete", names, {
      key,
      tableKey: (row) => row.key,
    });
    write(
      named.broadcastJoin("versioned", read(flow, "right"), {
        key: (pair) => pair.left.key,
        tableKey: key,
        kind: "left",
      }),
      "out",
    );
  },
  function state(flow) {
    const counted = read(flow, "left").keyBy(key).distinct("distinct", { expiry: 4 }).keyBy((
      event,
    ) => event.id % 3)
      .process("count", {
        order: "event-time",
        ttl: 10,
        state: () => 0,
        onRecord(event, context) {
          if (event.id % 7 === 0) throw new Error("unlucky");
          context.setTimer(event.time + 5);
          return [++context.state];
        },
        onTimer: ({ state }) => [-state],
      });
    const recent = listState<number>("recent", { ttl: 25 }), seen = mapState<number, Event>("seen");
    const remembered = read(flow, "more").keyBy(key).process("remember", {
      order: "event-time",
      collections: [recent, seen],
      onRecord(event, context) {
        const list = context.collection(recent), map = context.collection(seen);
        list.push(event.id);
        if (!map.delete(event.id % 4)) map.set(event.id % 4, event);
        return [[...list, ...map.keys()]];
      },
      onEnd: (context) => context.collection(seen),
    });
    write(counted, "out");
    write(remembered, "remembered");
    write(counted.errors.union(read(flow, "right")), "errors");
  },
  function families(flow) {
    const left = read(flow, "left");
    const parts = left.flatMap((event) => [..."xyz"].map((part) => ({ ...event, part })))
      .flatMap((each) => each.id % 4 ? [each] : [each, { ...each, part: each.part.toUpperCase() }]);
    const echoed = parts.union(
      ...[..."vw"].map((part) => left.map((event) => ({ ...event, part }))),
    )
      .keyBy(({ part }) => [part, true])
      .process("echo", {
        order: "event-time",
        onRecord(each, context) {
          if (each.id % 5 === 0) context.setTimer(each.time - 2);
          return each.id % 9 ? [each] : [..."0123"].map((part) => ({ ...each, part }));
        },
        onTimer: ({ key: [part], time }) => [{ id: 0, key: "a", time, part: `${part}?` }],
      }).keyBy(key);
    const paths = echoed.window(counting(7)).aggregate("paths", {
      first: first((each) => each.part),
      last: last((each) => each.part),
    });
    write(paths.union(read(flow, "right").filter((event) => event.id === 0)), "out");
  },
  function bursts(flow) {
    // An iterable's watermark comes only with its end, so all its results are due at once.
    const all = events(new Random(1), 12),
      keyed = flow.read("all", fromIterable(() => all), { time }).keyBy(key);
    write(keyed.window(sliding(40, 8)).aggregate("windows", totals), "out");
    // An upsert sink needs each key's records in the order in which its step made them.
    const sums = keyed.reduce(
      "sums",
      (soFar, event) => ({ ...event, id: soFar.id + event.id + 1 }),
    );
    const steps = sums.flatMap((sum) => [sum, { ...sum, id: sum.id + 0.5 }])
      .mapAsync("calls", (sum) => Promise.resolve(sum), { concurrency: 1 })
      .keyBy(key).process("steps", {
        state: () => -1,
        onRecord: ({ id }, context) => [[context.key, context.state, context.state = id]],
      });
    write(steps, "updates");
  },
];

/** So many schedules share a scenario and its input. */
export const ROUND = 20;

/** Runs schedules of one round. A seed decides its scenario too. */
export async function simulateRound(
  seed: number,
  schedules: number,
  cluster = false,
): Promise<SimulationReport> {
  const round = Math.floor(seed / ROUND), random = new Random(round);
  const scenario = SCENARIOS[round % SCENARIOS.length]!;
  const names =
    { windows: ["left"], state: ["left", "right", "more"], bursts: [] }[scenario.name] ??
      ["left", "right"];
  // Input that is far out of order is sorted first.
  const shuffles = Math.floor(round / SCENARIOS.length) % 3 === 2;
  const inputs = Object.fromEntries(names.map((name) => {
    const all = events(random, name === "left" ? 30 : 20);
    return [name, shuffles ? shuffled(all, random) : all];
  }));
  return await simulate(scenario, { inputs, seed, schedules, cluster });
}
