import { count, defineJob, type Flow, type Source, tumbling } from "@weir/flow";
import { toSqlite } from "@weir/flow/sqlite";

/** One split sends three times and then nothing. The other never says a word. */
const times: Source<number, number[]> = {
  bounded: false,
  inputs: () => [{ name: "times", version: "1" }],
  splits: () => [{ input: 0, position: [10, 20, 150] }, { input: 0, position: [] }],
  async *read(records) {
    yield { records, positions: records, next: [] };
    await new Promise(() => {});
  },
};

export function countTimes(flow: Flow, source: Source<number, number[]>) {
  flow.read("times", source, { time: (time) => time, lateness: 0, idleAfter: "50ms" })
    .keyBy(() => "all")
    .window(tumbling(100))
    .aggregate("counts", { records: count() })
    .write(
      "table",
      toSqlite(`${flow.out}/db`, {
        table: "counts",
        columns: { start: "int64", records: "int64" },
        key: ["start"],
      }),
    );
}

export default defineJob({ name: "quiet-split", build: (flow) => countTimes(flow, times) });
