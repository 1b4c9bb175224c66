import { defineJob, z } from "@weir/flow";
import { toJsonLines } from "@weir/flow/files";
import { accountDigest, addVisit, newAccount } from "./accounts.ts";
import { visits } from "./source.ts";
import { addRow, emptyTally } from "./tally.ts";

const TALLIES = 64;

export default defineJob({
  name: "exactness",
  description: "Meets every key twice, and then writes tallies of all accounts.",
  options: z.object({
    keys: z.int().positive(),
    stallAt: z.int().positive().optional().describe("Wait for ever before this record"),
  }),
  changeable: ["stallAt"],
  build(flow, { keys, stallAt }) {
    const endFrom = (): number => stallAt ?? 2 * keys;
    flow.read("visits", visits({ keys, spread: "sweep", endFrom, stalls: stallAt !== undefined }))
      .keyBy((visit) => visit.key)
      .process("accounts", {
        state: newAccount,
        onRecord: (visit, { state }) => addVisit(state, visit),
        onEnd: ({ key, state }) => [accountDigest(key, state)],
      })
      .keyBy((digest) => digest % TALLIES)
      .process("tallies", {
        state: emptyTally,
        onRecord: (digest, { state }) => addRow(state, digest),
        onEnd: ({ state }) => [state],
      })
      .write("out", toJsonLines(`${flow.out}/tallies`));
  },
});
