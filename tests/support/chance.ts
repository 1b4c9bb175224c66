/**
 * Tables of estimates in which sentiment has nothing to do with returns.
 *
 * @module
 */
import { estimateOf, evidenceOfAll, type Pair, rankPOf } from "../../jobs/common/estimate.ts";
import { correlation } from "../../jobs/sentiment/correlation.ts";
import { cashtagsOf } from "../../jobs/sentiment/symbols.ts";
import { Random } from "../../runtime/support/random.ts";
import { linesOf } from "./real_data.ts";

export interface Series {
  moods: (number | null)[];
  changes: number[];
}

/** Each priced symbol's daily returns, and the mean of VADER's reference scores up to each close. */
export function stocknetSeries(folder: string): Series[] {
  const rows = (name: string) => linesOf(`${folder}/${name}`).slice(1).map((row) => row.split(","));
  const scores = new Map(rows("vader.csv").map(([id, score]) => [id, Number(score)]));
  const mentions = Map.groupBy(
    linesOf(`${folder}/tweets.jsonl.gz`).flatMap((line) => {
      const { id, created_at, text } = JSON.parse(line);
      const time = Date.parse(created_at), score = scores.get(id)!;
      return cashtagsOf(text).map((symbol) => ({ symbol, time, score }));
    }),
    ({ symbol }) => symbol,
  );
  return Array.from(Map.groupBy(rows("prices.csv"), (row) => row[1]!), ([symbol, days]) => {
    const closes = days.map(([date]) =>
      Temporal.ZonedDateTime.from(`${date}T16:00[America/New_York]`).epochMilliseconds
    );
    const byDay = Map.groupBy(
      mentions.get(symbol) ?? [],
      ({ time }) => closes.findIndex((close) => time <= close),
    );
    return {
      moods: days.slice(1).map((_, day) => {
        const own = byDay.get(day + 1);
        return own ? own.reduce((sum, { score }) => sum + score, 0) / own.length : null;
      }),
      changes: days.slice(1).map((row, day) => Number(row[5]) / Number(days[day]![5]) - 1),
    };
  });
}

interface Shape {
  /** How many bars in a row a table covers, from a random start. */
  bars: number;
  lags: readonly number[];
  tables: number;
}

/**
 * Shuffles each symbol's returns, and gives the share of tables in which something is clear, the
 * same by Fisher's p alone, and the share of intervals that leave out 0.
 */
export function byChance(market: readonly Series[], { bars, lags, tables }: Shape) {
  const random = new Random(bars, lags.length);
  let clear = 0, fisher = 0, estimates = 0, missed = 0;
  for (let left = tables; left > 0; left--) {
    const from = Math.floor(random.uniform() * (market[0]!.moods.length - bars + 1));
    const table = market.flatMap(({ moods, changes: all }) => {
      const changes = all.slice(from, from + bars);
      for (let i = changes.length - 1; i > 0; i--) {
        const j = Math.floor(random.uniform() * (i + 1));
        [changes[i], changes[j]] = [changes[j]!, changes[i]!];
      }
      return lags.map((lag) => {
        const pairs: Pair[] = [];
        for (let i = Math.max(0, -lag); i < changes.length - Math.max(0, lag); i++) {
          const mood = moods[from + i] ?? null;
          if (mood !== null) pairs.push([mood, changes[i + lag]!]);
        }
        const r = correlation(pairs, (pair) => pair[0], (pair) => pair[1]);
        const { p } = estimateOf(r, pairs.length);
        // Ranking is slow, and decides nothing where the interval includes 0.
        return { pairs: pairs.length, p, rankP: p !== null && p < 0.05 ? rankPOf(pairs) : 0 };
      });
    });
    const ps = table.flatMap(({ p }) => p ?? []);
    if (evidenceOfAll(table).includes("clear")) clear++;
    if (ps.some((p) => p < 0.05 / ps.length)) fisher++;
    estimates += ps.length;
    missed += ps.filter((p) => p < 0.05).length;
  }
  return { clear: clear / tables, fisher: fisher / tables, missed: missed / estimates };
}
