/**
 * The sentiment job, in a process that sends itself SIGKILL at the moment that TRAP names.
 *
 * @module
 */
import type { Job, Source } from "@weir/flow";
import sentiment from "../../jobs/sentiment/job.ts";
import { trap } from "../support/trap.ts";

/** Falls silent once this thread has had its ration, however quick the machine is. */
function rationed(source: Source<unknown>): Source<unknown> {
  let left = trap.ration ?? Infinity;
  const read = source.read.bind(source);
  return Object.assign(source, {
    async *read(...args: Parameters<typeof read>) {
      for await (const batch of read(...args)) {
        if (left <= 0) await new Promise(() => {});
        left -= batch.records.length;
        yield batch;
      }
    },
  });
}

export default {
  ...sentiment,
  build(...args) {
    const built = sentiment.build(...args);
    for (const node of built.graph.nodes) if (node.kind === "source") rationed(node.source);
    return built;
  },
} satisfies Job;
