import { count, defineJob, tumbling, z } from "@weir/flow";
import { toJsonLines } from "@weir/flow/files";
import { fromArray } from "@weir/flow/streams";

/** Counts the even and the odd of 1,000 numbers. `edits` are changes that a user might make to it. */
export default defineJob({
  name: "evolving",
  options: z.object({ rate: z.number().optional(), edits: z.string().default("") }),
  changeable: ["rate", "edits"],
  build(flow, { rate, edits }) {
    const has = (edit: string) => edits.split(",").includes(edit);
    const numbers = flow.read("numbers", fromArray([...Array(1000).keys()]), {
      time: (n) => n,
      rate,
    });
    const more = has("source") || has("feeding")
      ? flow.read("more", fromArray([5]), { time: (n) => n })
      : undefined;
    const keyed = (has("feeding") ? numbers.union(more!) : numbers).keyBy((n) => n % 2);
    const counts = has("version")
      ? keyed.process("counts", {
        order: "event-time",
        version: 2,
        state: () => ({ seen: 0 }),
        migrate: has("migrate") ? (seen) => ({ seen: seen as number }) : undefined,
        onRecord: (n, { state }) => [[n, ++state.seen]],
      })
      : keyed.process("counts", {
        order: "event-time",
        state: () => 0,
        onRecord: (n, context) => [[n, ++context.state]],
      });
    counts.write("out", toJsonLines(`${flow.out}/counts`));
    const name = has("renamed") ? "totals 2" : "totals";
    keyed.window(tumbling(has("longer") ? "2h" : "1h")).aggregate(name, { n: count() }).write(
      "totals out",
      toJsonLines(`${flow.out}/totals`),
    );
    more?.write("more out", toJsonLines(`${flow.out}/more`));
    const all = numbers.summarize("all", count());
    flow.summary(() => [`${all.value} in all`]);
  },
});
