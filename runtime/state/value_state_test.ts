import assert from "node:assert/strict";
import * as fc from "fast-check";
import { ValueState } from "./value_state.ts";

Deno.test("timers fire once and in order, through deletions and snapshots", () => {
  const step = fc.tuple(
    fc.constantFrom("set", "set", "delete", "fire", "restore"),
    fc.nat(3),
    fc.nat(12),
  );
  fc.assert(
    fc.property(fc.array(step, { maxLength: 60, size: "max" }), (steps) => {
      let store = new ValueState(() => true);
      const model = new Set<number>();
      for (const [action, key, time] of [...steps, ["fire", 0, Infinity] as const]) {
        if (action === "set") {
          store.setTimer(store.slot(key), time);
          model.add(10 * time + key);
        } else if (action === "delete") {
          store.deleteTimer(store.slot(key), time);
          store.release(store.slot(key));
          model.delete(10 * time + key);
        } else if (action === "restore") {
          const groups = structuredClone(store.rowsOf([...store.entries()]));
          store = new ValueState(() => true);
          for (const rows of groups) store.restore(rows);
        } else {
          const fired: number[] = [];
          for (let at; (at = store.nextTimer) < time;) {
            const slot = store.takeTimer();
            if (!slot) continue;
            fired.push(10 * at + Number(slot.key));
            store.release(slot);
          }
          const due = [...model].filter((timer) => timer < 10 * time).sort((a, b) => a - b);
          assert.deepEqual(
            fired.toSorted((a, b) => Math.floor(a / 10) - Math.floor(b / 10)),
            fired,
          );
          assert.deepEqual(fired.sort((a, b) => a - b), due);
          for (const timer of due) model.delete(timer);
        }
      }
      assert.equal(store.size, 0);
    }),
    { seed: 1, numRuns: 300 },
  );
});
