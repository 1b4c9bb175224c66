import type { Row, Stream } from "@weir/flow";
import { meanScore, sumsByPeriod, type Tally, tallyOf, tallySums } from "./periods.ts";
import type { SECTORS } from "./rule_tables.ts";
import type { RuledTweet } from "./scoring.ts";

/** The mentions of each sector's symbols, in each period. */
export function sectorsByPeriod(
  tweets: Stream<RuledTweet>,
  weighted: boolean,
): Stream<Row<typeof SECTORS>> {
  const tallies = tweets.flatMap((tweet) => tweet.sectors!.map((sector) => tallyOf(sector, tweet)));
  const [first, ...others] = sumsByPeriod<Tally>("sectors", tallies, tallySums(weighted), {})
    .map(({ period, results }) =>
      results.final.map((tally) => ({
        sector: tally.key,
        period,
        period_start: tally.start,
        mentions: tally.mentions,
        sentiment_score_avg: meanScore(tally),
      }))
    );
  return first!.union(...others);
}
