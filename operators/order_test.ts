import assert from "node:assert/strict";
import {
  count,
  first,
  type Flow,
  last,
  sideOutput,
  type Source,
  type Stream,
  top,
  tumbling,
} from "@weir/flow";
import { fromArray, toConsole } from "@weir/flow/streams";
import { runInMemory } from "@weir/flow/testing";

const LETTERS = [..."abcdef"];
const start = (flow: Flow) => flow.read("in", fromArray([0]), { time: () => 0 });
const keyed = (flow: Flow) => start(flow).keyBy(() => 0);

const oneLine: Source<string, number> = {
  bounded: true,
  inputs: () => [{ name: "line", version: "1" }],
  splits: () => [{ input: 0, position: 0 }],
  async *read(next) {
    while (next < 3) {
      yield { records: ["ab", "cd", "ef"].slice(next, ++next), positions: [1], next };
    }
  },
};

/** Each makes the letters, in order and with one event time, out of one record or position. */
const FAMILIES: Record<string, (flow: Flow) => Stream<string>> = {
  "a flatMap": (flow) => start(flow).flatMap(() => LETTERS),
  "two flatMaps": (flow) =>
    start(flow).flatMap(() => ["a", "bcd", "ef"]).keyBy(String).distinct("d").flatMap((
      text,
    ) => [...text]),
  "a long generator": (flow) =>
    start(flow).flatMap(function* () {
      for (let n = 0; n < 3000; n++) yield n % 500 ? "" : LETTERS[n / 500];
    }).filter(Boolean),
  "a handler": (flow) => keyed(flow).process("p", { onRecord: () => LETTERS }),
  "a timer": (flow) =>
    keyed(flow).process("p", {
      onRecord: (_, context) => context.setTimer(0),
      onTimer: () => LETTERS,
    }),
  "a record and its timers in the past": (flow) =>
    keyed(flow).process("p", {
      order: "event-time",
      onRecord: (_, context) => ([-5, -3].forEach((time) => context.setTimer(time)), ["a", "b"]),
      onTimer: ({ time }) => time === -5 ? ["c", "d"] : ["e", "f"],
    }),
  "a side output": (flow) => {
    const side = sideOutput<string>("side");
    return keyed(flow).process("p", {
      onRecord: (_, context) => LETTERS.forEach((each) => context.emit(side, each)),
    }).side(side);
  },
  "a union of its branches": (flow) => {
    const only = start(flow);
    return only.flatMap(() => [..."abc"]).union(only.map(() => "d"), only.flatMap(() => [..."ef"]));
  },
  "both inputs of a step": (flow) => {
    const only = keyed(flow);
    return only.processWith("p", only, { onLeft: () => [..."abc"], onRight: () => [..."def"] });
  },
  "a join": (flow) => {
    const only = start(flow);
    return only.flatMap(() => LETTERS).keyBy(() => 0).intervalJoin("j", only.keyBy(() => 0), {})
      .map(({ left }) => left);
  },
  "a window's result": (flow) =>
    keyed(flow).window(tumbling(1)).aggregate("w", { n: count() }).flatMap(() => LETTERS),
  "mapAsync": (flow) =>
    start(flow).flatMap(() => LETTERS).mapAsync("m", (each) => Promise.resolve(each)),
  "one line of an input": (flow) =>
    flow.read("in", oneLine, { time: () => 0 }).flatMap((text) => [...text]),
};

const bySequence = {
  create: () => [],
  add: (all, letter, _, sequence) => [...all, [sequence, letter]],
  merge: (into, from) => [...into, ...from],
  result: (all) => all.toSorted(([a], [b]) => a - b).map(([, letter]) => letter).join(""),
};

for (const [name, family] of Object.entries(FAMILIES)) {
  Deno.test(`the records from ${name} keep one order across two exchanges`, async () => {
    for (const workers of [1, 2, 3]) {
      const { ends, paths } = await runInMemory((flow) => {
        const spread = family(flow).keyBy((letter) => letter).process("spread", {
          onRecord: (letter) => [letter],
        }).keyBy(() => 0);
        spread.window(tumbling(1))
          .aggregate("all", {
            first: first(String),
            last: last(String),
            top: top(3, () => 1),
            own: bySequence,
          })
          .map(({ first, last, top, own }) => [first, last, top.join(""), own]).write(
            "ends",
            toConsole(),
          );
        spread.reduce("path", (path, letter) => path + letter).write("paths", toConsole());
      }, { workers });
      assert.deepEqual(
        [ends, paths.at(-1)],
        [[["a", "f", "abc", "abcdef"]], "abcdef"],
        `${workers} workers`,
      );
    }
  });
}

Deno.test("the results of two keys with one hash have one order, whichever came first", async () => {
  const firstOf = (keys: string[]) =>
    runInMemory((flow) => {
      flow.read("in", fromArray(keys), { time: () => 0 }).keyBy(String).window(tumbling(1))
        .aggregate("each", { n: count() })
        .keyBy(() => 0).window(tumbling(1)).aggregate("all", { key_: first(({ key }) => key) })
        .write(
          "out",
          toConsole(),
        );
    });
  assert.deepEqual(
    await firstOf(["costarring", "liquid"]),
    await firstOf(["liquid", "costarring"]),
  );
});
