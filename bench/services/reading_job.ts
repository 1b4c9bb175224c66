import { defineJob, z } from "@weir/flow";
import { fromKafka } from "@weir/flow/kafka";

/** Reads a topic on one worker, and prints the messages a second once it has them all. */
export default defineJob({
  name: "reading",
  options: z.object({ topic: z.string(), messages: z.int() }),
  build(flow, { topic, messages }): void {
    let seen = 0, began: number | undefined;
    flow.read("topic", fromKafka(topic, (row) => row, { until: "end" })).write("count", {
      open: () => ({
        write(rows): void {
          began ??= performance.now();
          if ((seen += rows.length) < messages) return;
          console.log(String(1000 * messages / (performance.now() - began)));
        },
      }),
    });
  },
});
