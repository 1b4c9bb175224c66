import type { Job } from "@weir/flow";
import sentiment from "../jobs/sentiment/job.ts";

/** The live sentiment job, with feeds that fall silent after two seconds. */
export default {
  ...sentiment,
  build(options, out) {
    const built = sentiment.build({ ...options, live: true }, out), until = Date.now() + 2000;
    for (const node of built.graph.nodes) {
      if (node.kind !== "source") continue;
      const read = node.source.read.bind(node.source);
      node.source.read = async function* (position, context) {
        for await (const batch of read(position, context)) {
          if (Date.now() > until) await new Promise(() => {});
          yield batch;
        }
      };
    }
    return built;
  },
} satisfies Job;
