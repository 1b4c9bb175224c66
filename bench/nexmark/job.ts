import { defineJob, z } from "@weir/flow";
import { DISORDER } from "./events.ts";
import { exchanged, QUERIES, type Query } from "./queries.ts";
import { delays } from "./sinks.ts";
import { generated, paced } from "./source.ts";

export default defineJob({
  name: "nexmark",
  description: "Runs a Nexmark query on generated events, and prints times and checksums.",
  options: z.object({
    query: z.enum(Object.keys(QUERIES) as Query[]),
    events: z.int().positive().max(2e9),
    warmUp: z.int().default(0),
    splits: z.int().positive().default(2),
    rate: z.number().positive().optional()
      .describe("Measure the latency of an exchange at so many events a second"),
  }),
  build(flow, { query, rate, ...load }) {
    if (rate) exchanged(flow.read("events", paced(load, rate))).write("out", delays());
    else {
      QUERIES[query](
        flow.read("events", generated(load), { time: (event) => event.time, lateness: DISORDER }),
      );
    }
  },
});
