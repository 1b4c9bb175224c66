import { type Flow, z } from "@weir/flow";
import type { Analysis } from "../sentiment/analysis.ts";
import { BATCH_SERVING } from "../sentiment/serving.ts";
import { backtest } from "./backtest.ts";
import type { Bronze } from "./bronze.ts";
import type { Correction } from "./correction.ts";
import { equityCurves } from "./equity_curves.ts";
import { leadLag } from "./lead_lag.ts";
import { hourlyPivot, topicStatistics, trendAnalysis } from "./statistics.ts";
import { summarize } from "./summary.ts";

const USUAL_COST_BPS = 5;

export const FINDINGS_FLAGS = {
  costBps: z.number().min(0).max(1000).optional().describe(
    `What each purchase and each sale costs in the backtest, in basis points. ${USUAL_COST_BPS} if not given`,
  ),
};

type Flags = z.output<z.ZodObject<typeof FINDINGS_FLAGS>>;

/** Adds the tables that only the batch job fills, and its closing summary. */
export function addFindings(
  flow: Flow,
  { mentions, signals }: Analysis,
  { correction, bronze, flags }: { correction: Correction; bronze: Bronze; flags: Flags },
): void {
  const leads = leadLag(signals), { costBps = USUAL_COST_BPS } = flags;
  const { rows, outcomes } = backtest(signals, costBps);
  correction.toOwn("gold/topic_statistics", topicStatistics(mentions, signals));
  correction.toOwn("gold/hourly_pivot", hourlyPivot(mentions));
  correction.toOwn("gold/trend_analysis", trendAnalysis(mentions));
  correction.toOwn("gold/lead_lag", leads);
  correction.toOwnServing(BATCH_SERVING.leadLag, leads);
  correction.toOwn("gold/backtest", rows);
  const { curves, totals } = equityCurves(rows, outcomes, costBps);
  correction.toOwnServing(BATCH_SERVING.curves, curves);
  correction.toOwnServing(BATCH_SERVING.totals, totals);
  summarize(flow, { leads, outcomes, costBps }, correction, bronze);
}
