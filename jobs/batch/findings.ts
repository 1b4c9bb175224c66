import type { Flow, z } from "@weir/flow";
import type { Analysis } from "../sentiment/analysis.ts";
import type { Bronze } from "./bronze.ts";
import type { Correction } from "./correction.ts";
import { leadLag } from "./lead_lag.ts";
import { hourlyPivot, topicStatistics, trendAnalysis } from "./statistics.ts";
import { summarize } from "./summary.ts";

export const FINDINGS_FLAGS = {};

type Flags = z.output<z.ZodObject<typeof FINDINGS_FLAGS>>;

/** Adds the tables that only the batch job fills, and its closing summary. */
export function addFindings(
  flow: Flow,
  { mentions, signals }: Analysis,
  { correction, bronze }: { correction: Correction; bronze: Bronze; flags: Flags | object },
): void {
  const leads = leadLag(signals);
  correction.toOwn("gold/topic_statistics", topicStatistics(mentions, signals));
  correction.toOwn("gold/hourly_pivot", hourlyPivot(mentions));
  correction.toOwn("gold/trend_analysis", trendAnalysis(mentions));
  correction.leadLag(leads);
  summarize(flow, leads, correction, bronze);
}
