import assert from "node:assert/strict";
import { ChangeLog } from "../checkpoint/change_log.ts";
import { decode } from "../checkpoint/encoding.ts";
import { Replay } from "../checkpoint/parts.ts";
import { Random } from "../support/random.ts";
import { MapState } from "./map_state.ts";

const KEYS = ["a", "b", 3];
const contentOf = (state: MapState<{ n: number }>) =>
  KEYS.map((key) =>
    state.range(key, -Infinity, Infinity).map(({ order, value }) => [order, value.n])
  );

Deno.test("ordered maps match a sorted list, also after any checkpoint of their log", () => {
  for (let seed = 0; seed < 20; seed++) {
    const random = new Random(seed), model = KEYS.map((): number[][] => []);
    let state = new MapState<{ n: number }>(() => true), log = new ChangeLog(random.pick([1, 30]));
    let files: Uint8Array[][] = [];
    for (let step = 0; step < 500; step++) {
      const index = random.between(0, 2), key = KEYS[index], order = random.between(0, 30);
      const action = random.pick([
        "add",
        "add",
        "add",
        "add",
        "change",
        "remove",
        "sweep",
        "checkpoint",
      ]);
      if (action === "add") {
        state.add(key, order, { n: step });
        model[index] = [...model[index], [order, step]].sort(([a], [b]) => a - b);
      } else if (action === "change") {
        for (const entry of state.range(key, order, order + 2)) entry.value.n++, state.touch(entry);
        for (const entry of model[index]) {
          if (entry[0] >= order && entry[0] <= order + 2) entry[1]++;
        }
      } else if (action === "remove") {
        state.removeThrough(key, order, 2);
        model[index] = model[index].filter(([each], i) => i >= 2 || each > order);
      } else if (action === "sweep") log.sweep();
      else {
        const { parts, kept } = log.next(new Map([["map", state]]));
        files = [...files.slice(files.length - kept), ...parts.length > 0 ? [parts] : []];
        const restored = new MapState<{ n: number }>(() => true),
          replay = new Replay(["map"], () => restored);
        for (const part of files.flat().reverse()) replay.add(decode(part));
        restored.restored();
        assert.deepEqual(contentOf(restored), model, `seed ${seed}, step ${step}`);
        if (random.uniform() < 0.05) [state, log] = [restored, new ChangeLog(1)];
      }
      assert.deepEqual(contentOf(state), model);
    }
  }
});

Deno.test("a checkpoint stores what was added to a long map, and not the map", () => {
  const state = new MapState(() => true), log = new ChangeLog(1);
  const written = () =>
    log.next(new Map([["map", state]])).parts.reduce((sum, part) => sum + part.length, 0);
  for (let n = 0; n < 10_000; n++) state.add("hot", n, { n });
  const whole = written();
  state.add("hot", 10_000, { n: 0 });
  assert.ok(written() < whole / 100);
});
