import type { Aggregator, Flow, Stream } from "@weir/flow";
import { aligned, signed, whole } from "../common/text_table.ts";
import type { Destination } from "../sentiment/destination.ts";
import { whatToOpen } from "../sentiment/summary.ts";
import { type Outcome, portfolioOf, SHUFFLES } from "./backtest.ts";
import type { Bronze } from "./bronze.ts";
import type { LeadLag } from "./lead_lag.ts";

const SHOWN = 8;

function everyRow<T>(): Aggregator<T, T[], T[]> {
  return {
    create: () => [],
    add: (rows, row) => (rows.push(row), rows),
    merge: (into, from) => into.concat(from),
    result: (rows) => rows,
  };
}

interface Findings {
  leads: Stream<LeadLag>;
  outcomes: Stream<Outcome>;
  costBps: number;
}

/** Ends the run with the leads that hold up, how predictions and trades fared, and what to open. */
export function summarize(
  flow: Flow,
  { leads, outcomes, costBps }: Findings,
  destination: Destination,
  { published, simulated }: Bronze,
): void {
  const ahead = leads.filter((row) => row.lag > 0).summarize("summary", everyRow<LeadLag>());
  const traded = outcomes.summarize("summary/backtest", everyRow<Outcome>());
  flow.summary(() => [
    ...leadsIn(ahead.value),
    ...predictionsIn(ahead.value),
    ...tradesIn(traded.value, costBps),
    ...simulated ? ["The data is simulated."] : [],
    ...published
      ? ["The sentiment job goes on, so the rows that it has yet to publish stay its own."]
      : [],
    "",
    ...whatToOpen(destination, flow.out, "gold/lead_lag"),
  ]);
}

function leadsIn(rows: readonly LeadLag[]): string[] {
  if (!rows.some((row) => typeof row.correlation === "number")) {
    return [
      "Whether sentiment leads the price was not tested: no symbol has five bars with both tweets " +
      "and a return that vary.",
    ];
  }
  const clear = rows.filter((row) => row.evidence === "clear")
    .sort((a, b) => Math.abs(b.correlation!) - Math.abs(a.correlation!));
  if (clear.length === 0) return ["No symbol's sentiment clearly leads its price."];
  return [
    "Where sentiment clearly leads the price:",
    ...aligned([
      ["Symbol", "Bars ahead", "r", "95% interval", "Pairs"],
      ...clear.slice(0, SHOWN).map((row) => [
        row.symbol,
        String(row.lag),
        signed(row.correlation),
        `${signed(row.correlation_low)} to ${signed(row.correlation_high)}`,
        whole(row.pairs),
      ]),
    ]),
  ];
}

function predictionsIn(rows: readonly LeadLag[]): string[] {
  const tried = rows.filter((row) => row.predictions);
  const total = (share: (row: LeadLag) => number): number =>
    tried.reduce((sum, row) => sum + Number(row.predictions) * share(row), 0);
  const all = total(() => 1);
  const percent = (field: "accuracy" | "baseline_accuracy"): string =>
    `${(100 * total((row) => row[field]!) / all).toFixed(1)}%`;
  return all === 0 ? [] : [
    `Of ${whole(all)} predictions of the next bar's direction, ${
      percent("accuracy")
    } were right. ` +
    `Guessing the majority gave ${percent("baseline_accuracy")}.`,
  ];
}

function tradesIn(outcomes: readonly Outcome[], costBps: number): string[] {
  if (outcomes.length === 0) return [];
  const { rule_return, hold_return, shuffled_return, shuffled_as_good } = portfolioOf(outcomes);
  const percent = (share: number): string => `${signed(100 * share)}%`;
  return [
    "",
    `Backtest, with the same stake in each symbol and ${costBps} basis points a trade:`,
    ...aligned([
      ["Hold after a bullish bar", percent(rule_return)],
      ["Buy and hold", percent(hold_return)],
      ["Shuffled signals, on average", percent(shuffled_return)],
    ]),
    `${
      Math.round(shuffled_as_good * SHUFFLES)
    } of ${SHUFFLES} shuffles did at least as well as the rule.`,
  ];
}
