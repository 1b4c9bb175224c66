/**
 * A job with what only format 1 stores in its own way. The fixture format-1 is a run of it on the
 * first release, so it must stay as it is. That run had `--old`, and was stopped once it stood still.
 *
 * @module
 */
import * as weir from "@weir/flow";
import { toJsonLines } from "@weir/flow/files";
import { fromIterable } from "@weir/flow/streams";

const forever = () => new Promise<never>(() => {});

class Tally {
  sum = 0;
  add(n: number) {
    return this.sum += n;
  }
}

export default weir.defineJob({
  name: "waiting",
  options: weir.z.object({ old: weir.z.boolean().default(false) }),
  changeable: ["old"],
  build(flow, { old }) {
    // The 2 is late.
    const times = flow.read(
      "times",
      fromIterable(async function* () {
        yield* [1, 20, 2, 21];
        if (old) await forever();
      }),
      { time: (n) => n, lateness: 5 },
    );
    const rows = flow.read(
      "rows",
      fromIterable(async function* () {
        yield 0;
        if (old) await forever();
        yield 1;
      }),
    );
    const onTime = (name: string, stream: weir.Stream<number>) =>
      stream.keyBy(() => 0).window(weir.allTime()).aggregate(name, {
        sum: weir.sum((n: number) => n),
      })
        .map(({ sum }) => `${name}: ${sum}`);
    const joined = times.broadcastJoin("join", rows, { key: (n) => n % 2, tableKey: (n) => n });
    const called = times.mapAsync("calls", (n) => old ? forever() : Promise.resolve(n));
    const totals = rows.keyBy(() => 0).process("totals", {
      state: () => ({ tally: new Tally(), ...old ? {} : { added: 10 } }),
      onRecord: (n, { state }) => [`totals: ${state.tally.add(n + 1)} ${state.added}`],
    });
    totals.union(onTime("joined", joined.map(({ left }) => left)), onTime("called", called))
      .map((line) => ({ line })).write("lines", toJsonLines(`${flow.out}/lines`));
  },
});
