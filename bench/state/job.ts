import { defineJob, z } from "@weir/flow";
import { addVisit, newAccount, receiptOf } from "./accounts.ts";
import { tallies } from "./sink.ts";
import { visits } from "./source.ts";

export default defineJob({
  name: "accounts",
  description: "Changes one account for each record, and prints times and checksums.",
  options: z.object({
    keys: z.int().positive(),
    spread: z.enum(["uniform", "zipf"]).default("uniform"),
    records: z.int().positive().max(1e9)
      .describe("End so many records after the fill, or after the checkpoint that is resumed"),
    milestone: z.int().default(0).describe("Say when a sink writer has had so many records"),
  }),
  changeable: ["records"],
  build(flow, { keys, spread, records, milestone }) {
    const endFrom = (start: number): number => Math.max(start, keys) + records;
    flow.read("visits", visits({ keys, spread, endFrom }))
      .keyBy((visit) => visit.key)
      .process("accounts", {
        state: newAccount,
        onRecord(visit, { state }) {
          addVisit(state, visit);
          return [receiptOf(visit.key, state)];
        },
      })
      .write("out", tallies(milestone));
  },
});
