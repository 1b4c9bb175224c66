import type { Aggregator, Flow, Stream } from "@weir/flow";
import { aligned, signed, whole } from "../common/text_table.ts";
import type { Destination } from "../sentiment/destination.ts";
import { whatToOpen } from "../sentiment/summary.ts";
import type { Bronze } from "./bronze.ts";
import type { LeadLag } from "./lead_lag.ts";

const SHOWN = 8;

const everyRow: Aggregator<LeadLag, LeadLag[], LeadLag[]> = {
  create: () => [],
  add: (rows, row) => (rows.push(row), rows),
  merge: (into, from) => into.concat(from),
  result: (rows) => rows,
};

/** Ends the run with the leads that hold up, how the predictions fared, and what to open next. */
export function summarize(
  flow: Flow,
  rows: Stream<LeadLag>,
  destination: Destination,
  { published, simulated }: Bronze,
): void {
  const ahead = rows.filter((row) => row.lag > 0).summarize("summary", everyRow);
  flow.summary(() => [
    ...leadsIn(ahead.value),
    ...predictionsIn(ahead.value),
    ...simulated ? ["The data is simulated."] : [],
    ...published
      ? ["The sentiment job goes on, so the rows that it has yet to publish stay its own."]
      : [],
    "",
    ...whatToOpen(destination),
  ]);
}

function leadsIn(rows: readonly LeadLag[]): string[] {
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
