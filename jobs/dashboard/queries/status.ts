import { SERVING } from "../../sentiment/serving.ts";
import { startOf } from "../page/periods.ts";
import type { StatusReply } from "../replies.ts";
import type { Sources } from "../store.ts";
import { minutesFrom, rangeOf } from "./catalog.ts";
import { anyTrade } from "./trading.ts";

export async function status(
  { market: store, trading, runs, commands }: Sources,
): Promise<StatusReply> {
  const range = await rangeOf(store);
  const [mentioned, priced] = await Promise.all(
    ["tweets", "prices"].map(async (feed) =>
      (await store.select(SERVING.symbols, { prefix: [feed], limit: 1 }))[0]
    ),
  );
  // The simulator's tweets say where they come from, even by way of a file or a topic.
  const [tweet] = range
    ? await store.select(SERVING.latestTweets, { prefix: [startOf("day", range.to - 1)], limit: 1 })
    : [];
  const trade = await anyTrade(trading), hasMarket = Boolean(range ?? mentioned ?? priced);
  return {
    simulated: mentioned?.simulated || priced?.simulated || tweet?.source === "simulator",
    empty: !hasMarket && !trade,
    has_market: hasMarket,
    has_prices: priced !== undefined,
    has_trades: trade !== undefined,
    simulated_trades: trade?.simulated ?? false,
    range,
    minutes_from: await minutesFrom(store, range),
    jobs: await runs.jobs(),
    commands,
  };
}
