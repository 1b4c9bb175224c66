/**
 * A job that a checkpoint catches in the middle of everything. The fixture format-2 is a run of it, so
 * it must stay as it is. That run had `--slow` and two workers, and was stopped after a few seconds.
 *
 * @module
 */
import { setTimeout as sleep } from "node:timers/promises";
import * as weir from "@weir/flow";
import { toJsonLines } from "@weir/flow/files";
import { fromArray } from "@weir/flow/streams";

const range = (length: number) => Array.from({ length }, (_, n) => n);

class Tally {
  sum = 0;
  add(n: number) {
    return this.sum += n;
  }
}

export default weir.defineJob({
  name: "paused",
  options: weir.z.object({ slow: weir.z.boolean().default(false) }),
  changeable: ["slow"],
  build(flow, { slow }) {
    const read = (name: string, length: number) =>
      flow.read(name, fromArray(range(length)), { time: (n) => n >> 4 });
    const keyed = (name: string, length: number) =>
      read(name, length).keyBy((n) => [n % 3, new Date(0), 1n]);
    const all = {
      windows: read("a", 300).keyBy((n) => [n]).window(weir.sliding(20, 1))
        .aggregate("windows", { first: weir.first(String) }).map((
          { key, start, first },
        ) => [key, start, first]),
      list: read("b", 1).keyBy(String).process("list", { onRecord: () => range(2500) }),
      flatMap: read("c", 1).flatMap(() => range(35_000)),
      tally: keyed("d", 600).process("tally", {
        order: "event-time",
        state: () => new Tally(),
        onRecord: (n, { state }) => [state.add(n)],
      }),
      join: keyed("e", 200).intervalJoin("join", keyed("f", 200), { before: 1, kind: "left" }),
      broadcast: read("g", 600).broadcastJoin("broadcast", read("h", 600), {
        key: (n) => n % 5,
        tableKey: (n) => n % 5,
      }),
      calls: read("i", 300).mapAsync("calls", (n) => sleep(slow ? 500 : 0, n)),
    };
    for (const [name, stream] of Object.entries(all)) {
      const sink = toJsonLines(`${flow.out}/${name}`);
      stream.map((row) => ({ row })).write(`${name} rows`, {
        ...sink,
        async open(context) {
          const writer = await sink.open(context), write = writer.write.bind(writer);
          writer.write = async (rows, stamps) => {
            if (slow) await sleep(100 * rows.length);
            await write(rows, stamps);
          };
          return writer;
        },
      });
    }
  },
});
