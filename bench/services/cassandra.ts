/**
 * The Cassandra sink beside the driver's `executeConcurrent`, with the same rows and concurrency.
 *
 * @module
 */
import { toCassandra } from "@weir/flow/cassandra";
import { sinkHarness } from "@weir/flow/testing";
import driver from "cassandra-driver";
import { samples } from "../data.ts";
import { compare, type Figures } from "../measure.ts";

/** Many short rounds, since the server's speed changes as it compiles, flushes and compacts. */
const ROWS = 20_000, ROUNDS = 30, WARM_UP_ROUNDS = 9;
const ROWS_A_WRITE = 2000, CONCURRENCY = 64;
const KEYSPACE = "writing";

type Row = { series: string; n: number; text: string };

export function cassandraClient(): driver.Client {
  const contactPoints = [new URL(Deno.env.get("CASSANDRA_URL")!).host];
  return new driver.Client({ contactPoints, localDataCenter: "datacenter1" });
}

async function speedOf(write: () => Promise<unknown>): Promise<number> {
  const began = performance.now();
  await write();
  return 1000 * ROWS / (performance.now() - began);
}

export async function cassandraSink(): Promise<void> {
  const client = cassandraClient();
  const shapes = { "100 partitions": 100, "a partition for each row": ROWS };
  for (const [shape, partitions] of Object.entries(shapes)) {
    const table = `rows_${partitions}`;
    await using sink = await sinkHarness(
      toCassandra(`${Deno.env.get("CASSANDRA_URL")}/${KEYSPACE}`, {
        table,
        columns: { series: "string", n: "int64", text: "string" },
        key: ["series", "n"],
        concurrency: CONCURRENCY,
      }),
    );
    const rows = Array.from({ length: ROWS }, (_, n): Row => (
      { series: `${n % partitions}`, n, text: samples[n % samples.length]!.text }
    ));
    const values = rows.map(Object.values);
    const insert = `INSERT INTO ${KEYSPACE}.${table} (series, n, text) VALUES (?, ?, ?)`;
    const weir: Figures = [], bare: Figures = [];
    const sides = [
      async (): Promise<unknown> =>
        weir.push(
          await speedOf(async () => {
            for (let i = 0; i < ROWS; i += ROWS_A_WRITE) {
              await sink.write(rows.slice(i, i + ROWS_A_WRITE));
            }
            await sink.prepare();
          }),
        ),
      async (): Promise<unknown> =>
        bare.push(
          await speedOf(() =>
            driver.concurrent.executeConcurrent(client, insert, values, {
              concurrencyLevel: CONCURRENCY,
            })
          ),
        ),
    ];
    for (let round = 0; round < ROUNDS; round++) for (const side of sides.reverse()) await side();
    compare(`The Cassandra sink over executeConcurrent, with ${shape}`, {
      of: weir.slice(WARM_UP_ROUNDS),
      over: bare.slice(WARM_UP_ROUNDS),
      atLeast: 1,
    });
  }
  await client.shutdown();
}
