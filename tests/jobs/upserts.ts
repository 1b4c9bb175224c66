/** Writes JSON rows to a table in MySQL or PostgreSQL, or a collection in MongoDB, under the key `k`. */
import { defineJob, z } from "@weir/flow";
import { fromJsonLines } from "@weir/flow/files";
import { toMongodb } from "@weir/flow/mongodb";
import { toMysql } from "@weir/flow/mysql";
import { toPostgres } from "@weir/flow/postgres";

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
  options: z.object({ from: z.string(), to: z.string(), follow: z.boolean().default(false) }),
  build(flow, { from, to, follow }) {
    flow.read("in", fromJsonLines(from, (row) => row as { k: string; n: number }, { follow }))
      .write(
        "out",
        to.startsWith("mysql:")
          ? toMysql(to, { table: "my `rows`", columns, key: ["k"] })
          : to.startsWith("postgres:")
          ? toPostgres(to, { table: 'my "rows"', columns, key: ["k"] })
          : toMongodb(to, { collection: "rows", key: ["k"] }),
      );
  },
});
