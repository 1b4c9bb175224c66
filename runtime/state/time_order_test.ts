import assert from "node:assert/strict";
import { deserialize } from "node:v8";
import { ChangeLog } from "../checkpoint/change_log.ts";
import { Replay } from "../checkpoint/parts.ts";
import { Random } from "../support/random.ts";
import { TimeOrder } from "./time_order.ts";

Deno.test("held records come back from any checkpoint of their log, each once and in order", () => {
  for (let seed = 0; seed < 20; seed++) {
    const random = new Random(seed),
      held = new TimeOrder(random.pick([5, 1000]), () => true),
      log = new ChangeLog(1);
    let model: number[] = [], files: Uint8Array[][] = [], limit = 0, origin = 1;
    for (let step = 0; step < 400; step++) {
      const action = random.pick(["add", "add", "add", "take", "sweep", "checkpoint"]);
      if (action === "add") {
        const spread = random.pick([3, 200]);
        const times = [0, 1, 2].map(() => limit + random.between(0, spread));
        const origins = times.map(() => origin++),
          values = times.map((t, i) => 1e4 * t + origins[i]);
        held.add({ values, times, origins, ordinals: undefined, late: undefined, lent: true }, 0);
        model.push(...values);
      } else if (action === "take") {
        for (limit += random.between(0, 6); held.earliest < limit;) {
          held.takeSome(limit, (_, start, end) => random.between(start + 1, end));
        }
        model = model.filter((value) => value >= 1e4 * limit);
      } else if (action === "sweep") log.sweep();
      else {
        const { parts, kept } = log.next(new Map([["held", held]]));
        files = [...files.slice(files.length - kept), ...parts.length > 0 ? [parts] : []];
        const restored = new TimeOrder(1000, () => true), taken: unknown[] = [];
        const replay = new Replay(["held"], () => restored);
        for (const part of files.flat().reverse()) replay.add(deserialize(part));
        restored.restored();
        while (restored.size > 0) {
          restored.takeSome(
            Infinity,
            ({ values }, start, end) => (taken.push(...values.slice(start, end)), end),
          );
        }
        assert.deepEqual(taken, model.sort((a, b) => a - b), `seed ${seed}, step ${step}`);
      }
    }
  }
});
