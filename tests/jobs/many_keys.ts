import { defineJob, type Source, sum, tumbling, z } from "@weir/flow";
import { toJsonLines } from "@weir/flow/files";

/** Enough that each of three workers keeps a log. */
export const KEYS = 30_000;
export const TRICKLE = 20_000;

/** Every key once, and then a trickle that comes back to a few of them. */
export const keyOf = (n: number) => n < KEYS ? n : 7 * n % 5000;

function numbers(slowly: boolean): Source<number, number> {
  return {
    bounded: true,
    inputs: () => [{ name: "numbers", version: "1" }],
    splits: () => [{ input: 0, position: 0 }],
    async *read(next) {
      while (next < KEYS + TRICKLE) {
        const trickling = slowly && next >= KEYS;
        if (trickling) await new Promise((resolve) => setTimeout(resolve, 20));
        const length = Math.min(trickling ? 5 : 1000, KEYS + TRICKLE - next);
        const records = Array.from({ length }, () => next++);
        yield { records, positions: records, next };
      }
    },
  };
}

/** Adds up each key's numbers twice: in keyed state, and in a window. */
export default defineJob({
  name: "many",
  options: z.object({ slowly: z.boolean().default(false) }),
  changeable: ["slowly"],
  build(flow, { slowly }) {
    const keyed = flow.read("numbers", numbers(slowly), { time: (n) => n, lateness: 0 })
      .keyBy(keyOf);
    keyed.process("totals", {
      state: () => 0,
      onRecord: (n, context) => void (context.state += n),
      onEnd: ({ key, state }) => [[key, state]],
    }).write("totals out", toJsonLines(`${flow.out}/totals`));
    keyed.window(tumbling("1h")).aggregate("windows", { total: sum((n) => n) })
      .map(({ key, total }) => [key, total])
      .write("windows out", toJsonLines(`${flow.out}/windows`));
  },
});
