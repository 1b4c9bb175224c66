/**
 * The PostgreSQL sink beside one prepared statement a row, on one connection each.
 *
 * @module
 */
import { toPostgres } from "@weir/flow/postgres";
import { sinkHarness } from "@weir/flow/testing";
// @ts-types="@types/pg"
import pg from "pg";
import { samples } from "../data.ts";
import { compare, type Figures } from "../measure.ts";

const ROWS = 10_000, ROWS_A_WRITE = 2000, ROUNDS = 9;
const UPSERT =
  "INSERT INTO bare VALUES ($1, $2, $3) ON CONFLICT (series, n) DO UPDATE SET text = excluded.text";

type Row = { series: string; n: number; text: string };

export async function postgresSink(): Promise<void> {
  const url = `${Deno.env.get("POSTGRES_URL")}/writing`;
  await using sink = await sinkHarness(
    toPostgres(url, {
      table: "weir",
      columns: { series: "string", n: "int64", text: "string" },
      key: ["series", "n"],
    }),
  );
  const client = new pg.Client({ connectionString: url.replace("//", "//postgres@") });
  await client.connect();
  await client.query("CREATE TABLE bare (LIKE weir INCLUDING ALL)");
  const oneByOne = async (rows: Row[]): Promise<void> => {
    for (const row of rows) {
      await client.query({ name: "upsert", text: UPSERT, values: Object.values(row) });
    }
  };
  const sides: ((rows: Row[]) => Promise<unknown>)[] = [
    (rows) => sink.write(rows),
    oneByOne,
    async (rows) => {
      await client.query("BEGIN");
      await oneByOne(rows);
      await client.query("COMMIT");
    },
  ];
  const speeds = sides.map((): Figures => []);
  for (let round = 0, n = 0; round < ROUNDS; round++) {
    for (const [index, write] of sides.entries()) {
      const rows = Array.from({ length: ROWS }, (_, i): Row => (
        { series: `${i % 100}`, n: n++, text: samples[i % samples.length]!.text }
      ));
      const began = performance.now();
      for (let i = 0; i < ROWS; i += ROWS_A_WRITE) await write(rows.slice(i, i + ROWS_A_WRITE));
      await sink.prepare();
      speeds[index]!.push(1000 * ROWS / (performance.now() - began));
    }
  }
  const [of, committed, together] = speeds as [Figures, Figures, Figures];
  compare("The PostgreSQL sink over one statement a row", { of, over: committed, atLeast: 5 });
  compare(`The same, with ${ROWS_A_WRITE} statements to a transaction`, { of, over: together });
  await client.end();
}
