import { hash } from "node:crypto";
import type { TableReader } from "@weir/flow";
import { SERVING } from "../sentiment/serving.ts";
import { TRADING } from "../trading/serving.ts";
import { Push } from "../../api/web/push.ts";
import type { ChangeEvent } from "./replies.ts";
import type { Sources } from "./store.ts";

const VERSION_MILLISECONDS = 20;
const SAMPLE_MILLISECONDS = 200;
/** The tables that aren't sampled may be written a little after those that are. */
const SETTLING_MILLISECONDS = 1500;
/** Or they may change alone. */
const ANYWAY_MILLISECONDS = 10_000;
const SAMPLED_SYMBOLS = 3;

/** Tells pages when a store may have changed, and how the jobs are doing. */
export function changesOf({ market, trading, runs }: Sources): Push {
  const stores = [...new Set([market, trading])];
  const looks = stores.map((store) => store.version ? () => store.version!() : sampler(store));
  return new Push(async () => {
    // Pages that ask will then learn of the trouble.
    const states = await Promise.all(
      looks.map((look) => Promise.try(look).catch(() => `failing ${Date.now() >> 11}`)),
    );
    const version = hash("sha256", states.join(), "hex").slice(0, 16);
    return JSON.stringify({ version, jobs: await runs.jobs() } satisfies ChangeEvent);
  }, stores.every((store) => store.version) ? VERSION_MILLISECONDS : SAMPLE_MILLISECONDS);
}

/** For a store that can't tell: looks at the rows that each new tweet, price or trade changes. */
function sampler(store: TableReader): () => Promise<string> {
  let last = "", changedAt = 0;
  return async () => {
    const priced = await store.select(SERVING.symbols, {
      prefix: ["prices"],
      limit: SAMPLED_SYMBOLS,
    });
    const sample = JSON.stringify(
      await Promise.all([
        store.select(SERVING.scores, { prefix: ["minute"], descending: true, limit: 63 }),
        store.select(TRADING.volumes, { prefix: ["minute"], descending: true, limit: 20 }),
        ...priced.map(({ symbol }) =>
          store.select(SERVING.candles, { prefix: [symbol, "day"], descending: true, limit: 1 })
        ),
      ]),
    );
    if (sample !== last) [last, changedAt] = [sample, Date.now()];
    const quiet = Date.now() - changedAt;
    return `${sample} ${Math.floor((quiet - SETTLING_MILLISECONDS) / ANYWAY_MILLISECONDS)}`;
  };
}
