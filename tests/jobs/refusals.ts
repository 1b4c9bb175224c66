/** Posts rows to a webhook. Those that it refuses are stored, and counted by minute. */
import { count, defineJob, tumbling, z } from "@weir/flow";
import { fromJsonLines, toJsonLines } from "@weir/flow/files";
import { toWebhook } from "@weir/flow/webhook";
import { pacedByCheckpoints } from "../support/pacing.ts";
import "../support/trap.ts";

export default pacedByCheckpoints(defineJob({
  name: "refusals",
  options: z.object({ from: z.string(), url: z.string(), drop: z.boolean().default(false) }),
  build(flow, { from, url, drop }) {
    const source = fromJsonLines(from, z.object({ n: z.number() }));
    const refused = flow.read("rows", source, { time: ({ n }) => 1000 * n, rate: 300 })
      .tryWrite("hook", toWebhook(url, { key: ({ n }) => n }));
    if (drop) return;
    refused.write("refused", toJsonLines(`${flow.out}/refused`))
      .keyBy(({ record }) => record.n % 2).window(tumbling("1m")).aggregate("minutes", {
        value: count(),
      })
      .write("counts", toJsonLines(`${flow.out}/counts`));
  },
}));
