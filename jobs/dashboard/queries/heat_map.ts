import type { TableReader } from "@weir/flow";
import { SERVING } from "../../sentiment/serving.ts";
import { type Span, SPANS } from "../page/periods.ts";
import type { HeatMapReply } from "../replies.ts";
import { MAX_SYMBOLS, mostMentionedFirst, startsIn, topIn } from "./catalog.ts";
import { latest, trending } from "./market.ts";

type HeatRow = HeatMapReply["rows"][number];

/**
 * Two or three longer periods cover the span, and ranking those reads far fewer rows. Their rankings
 * are read ever deeper, until no symbol below them could be among the span's first.
 */
export async function heatMap(
  store: TableReader,
  { span, limit }: { span: Span; limit: number },
): Promise<HeatMapReply> {
  const { period, count } = SPANS[span], range = await latest(store, SPANS[span]);
  if (!range) return { period, times: [], rows: [] };
  const times = startsIn(period, range), read = new Map<string, Promise<HeatRow>>();
  const rowOf = async (symbol: string): Promise<HeatRow> => {
    const query = { prefix: [symbol, period], ...range, limit: count };
    const found = await store.select(SERVING.mentions, query);
    const cells = new Map(
      found.map((
        { period_start, mentions, sentiment_score_avg },
      ) => [period_start, { mentions, sentiment_score_avg }]),
    );
    const mentions = found.reduce((sum, row) => sum + row.mentions, 0);
    return { symbol, mentions, cells: times.map((time) => cells.get(time) ?? null) };
  };
  // The longer periods may lag in a replay, so the trending symbols have a say too.
  const { symbols: trends } = await trending(store);
  for (let depth = 2 * limit;; depth *= 4) {
    const rankings = await Promise.all(
      startsIn(span, range).map((start) => topIn(store, span, start, depth)),
    );
    for (const { symbol } of trends.concat(...rankings)) read.getOrInsertComputed(symbol, rowOf);
    const rows = (await Promise.all(read.values())).filter((row) => row.mentions > 0)
      .sort(mostMentionedFirst).slice(0, limit);
    const mostUnread = rankings.reduce((sum, each) => sum + (each[depth - 1]?.mentions ?? 0), 0);
    const isSettled = mostUnread === 0 || mostUnread < (rows[limit - 1]?.mentions ?? 0);
    if (isSettled || depth > MAX_SYMBOLS) return { period, times, rows };
  }
}
