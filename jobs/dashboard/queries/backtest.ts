import type { TableReader } from "@weir/flow";
import { BATCH_SERVING, PORTFOLIO } from "../../sentiment/serving.ts";
import type { BacktestReply, BacktestTotal, EquityReply } from "../replies.ts";
import { MAX_SYMBOLS } from "./catalog.ts";
import { barLength } from "./correlations.ts";
import type { PageQuery } from "./market.ts";

/** More than the batch job writes. */
const MAX_POINTS = 5000;

export async function backtest(
  store: TableReader,
  { offset, limit }: PageQuery,
): Promise<BacktestReply> {
  const [portfolios, symbols] = await Promise.all(
    [PORTFOLIO, "symbol"].map((scope) =>
      store.select(BATCH_SERVING.totals, { prefix: [scope], limit: MAX_SYMBOLS })
    ),
  );
  const totalOf = (
    { scope: _s, cost_bps: _c, ...total }: NonNullable<typeof symbols>[number],
  ): BacktestTotal => total;
  const [portfolio] = portfolios!;
  return {
    bar: await barLength(store, symbols!),
    cost_bps: portfolio?.cost_bps ?? null,
    portfolio: portfolio ? totalOf(portfolio) : null,
    total: symbols!.length,
    symbols: symbols!.slice(offset, offset + limit).map(totalOf),
  };
}

/** A symbol's curve, or else the portfolio's. */
export async function equity(
  store: TableReader,
  { symbol }: { symbol?: string },
): Promise<EquityReply> {
  const query = { prefix: [symbol ?? PORTFOLIO], limit: MAX_POINTS };
  const rows = await store.select(BATCH_SERVING.curves, query);
  return { symbol: symbol ?? null, points: rows.map(({ symbol: _symbol, ...point }) => point) };
}
