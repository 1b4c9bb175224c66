/**
 * A job with every kind of store, and with many keys. The fixture format-3 is a run of it, so it must
 * stay as it is. That run had `--keys 2500 --state-memory 1`, and was stopped at `--wait-at 4000` on
 * one worker, and again at `--wait-at 4100` on three.
 *
 * @module
 */
import * as weir from "@weir/flow";
import { toJsonLines } from "@weir/flow/files";

export const TABLES = ["totals", "shop", "sliding", "sessions", "firsts", "pairs", "named"];

/** Each key three times, in a scattered order. At `waitAt` it waits for good. */
function numbers(keys: number, waitAt: number): weir.Source<number, number> {
  return {
    bounded: true,
    inputs: () => [{ name: "numbers", version: "1" }],
    splits: () => [{ input: 0, position: 0 }],
    async *read(next) {
      while (next < 3 * keys) {
        if (next === waitAt) await new Promise(() => {});
        const records = Array.from({ length: 100 }, () => next++);
        yield { records, positions: records, next };
      }
    },
  };
}

class Total {
  sum = 0;
  others: unknown[] = [];
}

/** One of each type that has a stored form of its own. */
const ODD_VALUES = [
  ...[undefined, null, true, -7, 0.5, "é", "😀", 2n ** 70n, new Date(5), [0.5, 1], /a/g],
  ...[new Set([1]), new Map([[1, 2]]), new Float32Array([1.5]), new Uint8Array([7]).buffer],
  Object.fromEntries(Array.from({ length: 70 }, (_, n) => [`f${n}`, n])),
];

const customers = weir.mapState<number, string>("customers", { ttl: "1d" });
const arrivals = weir.listState<number>("arrivals");

export default weir.defineJob({
  name: "spilled",
  options: weir.z.object({ keys: weir.z.int(), waitAt: weir.z.int().default(-1) }),
  changeable: ["waitAt"],
  build(flow, { keys, waitAt }) {
    const keyOf = (n: number) => 7919 * n % keys;
    // A third of the records wait for the watermark.
    const all = flow.read("numbers", numbers(keys, waitAt), { time: (n) => n, lateness: keys });
    const keyed = all.keyBy(keyOf), sum = { sum: weir.sum((n: number) => n) };
    const tables = {
      totals: keyed.process("totals", {
        ttl: "1d",
        state: () => new Total(),
        onRecord(n, context) {
          if (context.key === 1) context.state.others = structuredClone(ODD_VALUES);
          context.state.sum += n;
          if (n < keys) context.setTimer(n + 3 * keys);
        },
        onTimer: ({ key, state }) => [[key, state instanceof Total, Deno.inspect(state)]],
      }),
      shop: all.keyBy(() => "shop").process("shop", {
        order: "event-time",
        collections: [customers, arrivals],
        onRecord(n, context) {
          const map = context.collection(customers), before = map.get(keyOf(n));
          map.set(keyOf(n), `${before ?? "came at".padEnd(150)} ${n}`);
          context.collection(arrivals).push(n);
          return [before?.replace(/ +/g, " ") ?? map.size];
        },
        *onEnd(context) {
          yield* context.collection(arrivals);
          yield context.collection(customers).size;
        },
      }),
      sliding: keyed.window(weir.sliding(2 * keys, keys)).aggregate("sliding", sum),
      sessions: keyed.window(weir.session(keys + 1)).aggregate("sessions", sum),
      firsts: keyed.distinct("firsts", { expiry: keys }),
      pairs: all.keyBy((n) => n % 3).intervalJoin(
        "pairs",
        all.filter((n) => n % 1000 < 3).keyBy((n) => n % 3),
        { before: 1000, kind: "left" },
      ),
      named: all.broadcastJoin("named", all.filter((n) => n < keys), {
        key: keyOf,
        tableKey: keyOf,
      }),
    };
    for (const [name, stream] of Object.entries(tables)) {
      stream.map((row) => ({ row })).write(`${name} rows`, toJsonLines(`${flow.out}/${name}`));
    }
  },
});
