import { count, defineJob, type Source, tumbling, z } from "@weir/flow";

const pause = (milliseconds: number) => new Promise((resolve) => setTimeout(resolve, milliseconds));

/** "stuck" sends one record, a late one and a bad one. "fast" sends a thousand newer ones. */
const times: Source<number, { stuck: boolean; next: number }> = {
  bounded: false,
  inputs: () => [{ name: "fast", version: "1" }, { name: "stuck <b>", version: "1" }],
  splits: () => [0, 1].map((input) => ({ input, position: { stuck: input === 1, next: 0 } })),
  async *read({ stuck, next }) {
    if (stuck && next === 0) {
      const rejected = [{ position: 3, reason: "<i>unreadable</i>", raw: "" }];
      yield { records: [5000, 10], positions: [1, 2], rejected, next: { stuck, next: 1 } };
    }
    if (stuck) await new Promise(() => {});
    for (; next < 1000; next += 10) {
      const records = Array.from({ length: 10 }, (_, i) => 60_000 + next + i);
      yield { records, positions: records, next: { stuck, next: next + 10 } };
    }
    await new Promise(() => {});
  },
};

const endless: Source<number, number> = {
  bounded: false,
  inputs: () => [{ name: "numbers", version: "1" }],
  splits: () => [{ input: 0, position: 0 }],
  async *read(next) {
    while (true) yield { records: [next], positions: [next], next: ++next };
  },
};

/** Has one of each trouble that the monitor shows. It fails when the file `trap` appears. */
export default defineJob({
  name: "troubled",
  options: z.object({ trap: z.string().default("none") }),
  build(flow, { trap }) {
    flow.read("times", times, { time: (time) => time, lateness: 0 })
      .keyBy((time) => time % 100)
      .window(tumbling("1h"))
      .aggregate("counts", { records: count() })
      .write("results", { open: () => ({ write() {} }) });
    flow.read("numbers", endless).map((number) => -number).write('slow "sink" <b>', {
      open: () => ({
        async write(records) {
          await pause(20 * records.length);
          if (await Deno.remove(trap).then(() => true, () => false)) {
            throw new Error("<b>sprung</b>");
          }
        },
      }),
    });
  },
});
