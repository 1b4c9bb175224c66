/**
 * Runs the whole sentiment job beside DuckDB, which writes the same nine tables with batch SQL.
 *
 * @module
 */
import { join } from "node:path";
import { DuckDBInstance } from "@duckdb/node-api";
import { query, tableAt } from "../../tests/support/tables.ts";
import type { Market } from "../data.ts";
import { inScratch, PARALLELISM, runWeir } from "./process.ts";
import type { Results } from "./results.ts";

const TABLES = [
  "bronze/tweets",
  "bronze/prices",
  "silver/tweet_prices",
  "gold/sentiment_windows",
  "gold/trending",
  "gold/mentions",
  "gold/candles",
  "gold/signals",
  "gold/alerts",
];

/** Weir's flags, by the name of the way to run it. */
const MODES: Record<string, Record<string, string>> = {
  "lake only": { serving: "none" },
  "with serving": {},
};

/** DuckDB's patterns can't say exactly what a cashtag is, so its tables may differ by this share. */
const TOLERANCE = 0.01;

/** Measures both systems on one input, and checks that they write about as many rows. */
export class BatchWorkload {
  readonly #name: string;
  readonly #market: Market;
  readonly #results: Results;
  /** By table, as the first run gave them. */
  readonly #rows = new Map<string, number>();

  constructor(name: string, market: Market, results: Results) {
    this.#name = name;
    this.#market = market;
    this.#results = results;
  }

  async measureWeir(): Promise<void> {
    const { tweets, prices } = this.#market;
    for (const [mode, flags] of Object.entries(MODES)) {
      await inScratch(async (out) => {
        const { began, ended } = await runWeir("sentiment", { tweets, prices, out, ...flags });
        this.#results.add("wholeRun", `${this.#name}, ${mode}`, "weir", ended - began);
        await this.#checkRows(join(out, "lake"));
      });
    }
  }

  /** It runs in this process, so it is also spared its start-up. */
  measureDuckDb(): Promise<void> {
    return inScratch(async (lake) => {
      const began = performance.now();
      await writeTables(this.#market, lake);
      const time = performance.now() - began;
      for (const mode in MODES) {
        this.#results.add("wholeRun", `${this.#name}, ${mode}`, "duckdb", time);
      }
      await this.#checkRows(lake);
    });
  }

  async #checkRows(lake: string): Promise<void> {
    // The alerts depend on the scores, which DuckDB makes up.
    for (const table of TABLES.filter((table) => table !== "gold/alerts")) {
      const [found] = await query(`SELECT count(*) AS n FROM ${tableAt(join(lake, table))}`);
      const rows = found!.n as number, first = this.#rows.getOrInsert(table, rows);
      if (Math.abs(rows - first) <= TOLERANCE * first) continue;
      throw new Error(
        `${table} of ${this.#name} has ${first} rows in one run and ${rows} in another`,
      );
    }
  }
}

async function writeTables({ tweets, prices }: Market, lake: string): Promise<void> {
  const instance = await DuckDBInstance.create(":memory:", { threads: `${PARALLELISM}` });
  const connection = await instance.connect();
  for (const [name, path] of Object.entries({ tweets, prices })) {
    await connection.run(`SET VARIABLE ${name} = $path`, { path });
  }
  await connection.run(Deno.readTextFileSync(new URL("duckdb/tables.sql", import.meta.url)));
  for (const table of TABLES) {
    Deno.mkdirSync(join(lake, table), { recursive: true });
    const path = join(lake, table, "all.parquet").replaceAll("'", "''");
    await connection.run(`COPY "${table}" TO '${path}' (COMPRESSION zstd, COMPRESSION_LEVEL 1)`);
  }
  connection.closeSync();
  instance.closeSync();
}
