import type { Row, Stream } from "@weir/flow";
import {
  meanScore,
  neutralOf,
  type PeriodOptions,
  type Results,
  rowsOf,
  sumsByPeriod,
  type Tally,
  tallyOf,
  tallySums,
  together,
} from "./periods.ts";
import type { RuledTweet } from "./scoring.ts";
import type { SERVING } from "./serving.ts";

export type SectorMentions = Row<typeof SERVING["sectors"]["columns"]>;

/** The mentions of each sector's symbols, in each period. */
export function sectorsByPeriod(
  tweets: Stream<RuledTweet>,
  options: PeriodOptions & { weighted: boolean },
): Results<SectorMentions> {
  const tallies = tweets.flatMap((tweet) => tweet.sectors!.map((sector) => tallyOf(sector, tweet)));
  const levels = sumsByPeriod<Tally>("sectors", tallies, tallySums(options.weighted), options);
  return together(levels.map(({ period, results }) =>
    rowsOf(results, (tally) => ({
      sector: tally.key,
      period,
      period_start: tally.start,
      mentions: tally.mentions,
      sentiment_score_avg: meanScore(tally),
      bullish_count: tally.bullish,
      bearish_count: tally.bearish,
      neutral_count: neutralOf(tally),
    }))
  ));
}
