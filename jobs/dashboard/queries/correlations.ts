import { setImmediate } from "node:timers/promises";
import type { TableReader } from "@weir/flow";
import { estimateOf, evidenceOf, rankPOf } from "../../common/estimate.ts";
import { correlation } from "../../sentiment/correlation.ts";
import { SERVING } from "../../sentiment/serving.ts";
import type { CorrelationsReply, Estimate, Evidence, Pair, PairsReply } from "../replies.ts";
import { pricedSymbols } from "./catalog.ts";

export function estimateFrom(points: readonly Omit<Pair, "bar_time">[]): Estimate {
  const r = correlation(points, (each) => each.sentiment_score_avg, (each) => each.price_return);
  return estimateOf(r, points.length);
}

/** Pairs the returns of a symbol's last bars with the sentiment of that bar, and of the one before. */
export async function pairs(
  store: TableReader,
  { symbol, bars }: { symbol: string; bars: number },
): Promise<PairsReply> {
  const query = { prefix: [symbol], descending: true, limit: bars + 1 };
  const rows = await store.select(SERVING.signals, query);
  const [same_bar, next_bar] = [0, 1].map((back) => {
    const points = rows.slice(0, bars).flatMap(({ bar_time, price_return }, index): Pair[] => {
      const sentiment_score_avg = rows[index + back]?.sentiment_score_avg ?? null;
      return sentiment_score_avg === null ? [] : [{ bar_time, sentiment_score_avg, price_return }];
    }).reverse();
    return { ...estimateFrom(points), points };
  });
  return { symbol, same_bar: same_bar!, next_bar: next_bar! };
}

const SAMPLE = { symbols: 5, bars: 50 };

/** The usual time between two bars of some symbols. Closed hours make other gaps longer. */
export async function barLength(
  store: TableReader,
  symbols: readonly { symbol: string }[],
): Promise<number | null> {
  const gaps = (await Promise.all(
    symbols.slice(0, SAMPLE.symbols).map(async ({ symbol }) => {
      const query = { prefix: [symbol], descending: true, limit: SAMPLE.bars };
      const rows = await store.select(SERVING.signals, query);
      return rows.slice(1).map((row, index) => rows[index]!.bar_time - row.bar_time);
    }),
  )).flat();
  return gaps.sort((a, b) => a - b)[gaps.length - 1 >> 1] ?? null;
}

type Tested = Estimate & { rankP: number };

function tested({ points, ...estimate }: PairsReply["same_bar"]): Tested {
  const rankP = rankPOf(points.map((each) => [each.sentiment_score_avg, each.price_return]));
  return { ...estimate, rankP };
}

export async function correlations(
  store: TableReader,
  { bars, offset, limit }: { bars: number; offset: number; limit: number },
): Promise<CorrelationsReply> {
  const priced = await pricedSymbols(store);
  const found: { symbol: string; same: Tested; next: Tested }[] = [];
  for (const { symbol } of priced.slice(offset, offset + limit)) {
    const { same_bar, next_bar } = await pairs(store, { symbol, bars });
    found.push({ symbol, same: tested(same_bar), next: tested(next_bar) });
    // A job's coordinator may share this thread.
    await setImmediate();
  }
  const estimates =
    found.flatMap(({ same, next }) => [same, next]).filter((each) => each.p !== null)
      .length;
  const judged = ({ rankP, ...estimate }: Tested): Estimate & { evidence: Evidence } => ({
    ...estimate,
    evidence: evidenceOf({ ...estimate, rankP }, estimates),
  });
  return {
    bar: await barLength(store, priced),
    total: priced.length,
    estimates,
    rows: found.map(({ symbol, same, next }) => ({
      symbol,
      same_bar: judged(same),
      next_bar: judged(next),
    })),
  };
}
