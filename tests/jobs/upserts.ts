/** Writes JSON rows to a table in MySQL or a collection in MongoDB, under the key `k`. */
import { defineJob, z } from "@weir/flow";
import { jsonLines } from "@weir/flow/files";
import { mongodb } from "@weir/flow/mongodb";
import { mysql } from "@weir/flow/mysql";

const columns = {
  k: "string",
  n: "int64",
  x: "double?",
  at: "timestamp?",
  ok: "boolean?",
  tags: "string[]?",
} as const;

export default defineJob({
  name: "upserts",
  options: z.object({ from: z.string(), to: z.string(), rate: z.number().optional() }),
  changeable: ["rate"],
  build(flow, { from, to, rate }) {
    flow.read("in", jsonLines(from, (row) => row as { k: string; n: number }), { rate }).write(
      "out",
      to.startsWith("mysql:")
        ? mysql(to, { table: "my `rows`", columns, key: ["k"] })
        : mongodb(to, { collection: "rows", key: ["k"] }),
    );
  },
});
