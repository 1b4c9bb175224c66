import type { Job, Sink } from "@weir/flow";
import sentiment from "../jobs/sentiment/job.ts";

const DELAY_MILLISECONDS = 20;

function slowed(sink: Sink<unknown>): Sink<unknown> {
  return {
    ...sink,
    async open(context) {
      const writer = await sink.open(context), write = writer.write.bind(writer);
      writer.write = async (records, stamps) => {
        await new Promise((resolve) => setTimeout(resolve, DELAY_MILLISECONDS));
        await write(records, stamps);
      };
      return writer;
    },
  };
}

/** The sentiment job, with a bronze/tweets that waits before each batch. */
export default {
  ...sentiment,
  build(...args) {
    const built = sentiment.build(...args);
    for (const node of built.graph.nodes) {
      if (node.kind === "sink" && node.name === "bronze/tweets") {
        Object.assign(node, { sink: slowed(node.sink) });
      }
    }
    return built;
  },
} satisfies Job;
