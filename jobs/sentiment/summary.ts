import { join } from "node:path";
import { count, fields, type Flow, groupBy, mean, type Stream } from "@weir/flow";
import { ENOUGH_PAIRS, type Estimate } from "../common/estimate.ts";
import { shellWord } from "../common/messages.ts";
import { shownPlace } from "../common/places.ts";
import { aligned, signed, whole } from "../common/text_table.ts";
import type { Destination } from "./destination.ts";
import type { Mention } from "./scoring.ts";
import type { Signal } from "./signals.ts";
import { wholeSpan } from "./whole_span.ts";

const TOP_SYMBOLS = 8;

export interface Summarized {
  mentions: Stream<Mention>;
  signals: Stream<Signal>;
  destination: Destination;
  /** Present for simulated data. */
  leaders?: readonly string[];
}

/** Ends the run with the most mentioned symbols, their correlations, and what to open next. */
export function summarize(
  flow: Flow,
  { mentions, signals, destination, leaders }: Summarized,
): void {
  const talk = mentions.summarize(
    "summary/mentions",
    groupBy(
      (mention: Mention) => mention.symbol,
      fields({ mentions: count(), mood: mean((mention: Mention) => mention.score) }),
    ),
  );
  const spans = destination.tables.includes("gold/signals")
    ? signals.summarize("summary/signals", groupBy((signal: Signal) => signal.symbol, wholeSpan))
    : undefined;

  flow.summary(() => {
    const top = [...talk.value]
      .sort(([a, x], [b, y]) => y.mentions - x.mentions || (a < b ? -1 : 1))
      .slice(0, TOP_SYMBOLS);
    const rows = top.map(([symbol, { mentions, mood }]) => {
      const span = spans?.value.get(symbol);
      return [symbol, whole(mentions), signed(mood), shown(span?.sameBar), shown(span?.nextBar)];
    });
    const table = [
      ...aligned([["Symbol", "Mentions", "Sentiment", "r, same bar", "r, next bar"], ...rows]),
      "r correlates sentiment with the return over the whole span, with its 95% interval.",
      `It needs ${ENOUGH_PAIRS} bars with tweets. One interval in twenty leaves out 0 by chance.`,
      ...top.some(([symbol]) => spans?.value.get(symbol) === null)
        ? [
          "This run's checkpoint lacks the sums for some r. The batch job's gold/lead_lag has them.",
        ]
        : [],
      ...leaders
        ? [`The data is simulated. Sentiment leads the price of ${leaders.join(", ")}.`]
        : [],
      "",
    ];
    return [...rows.length > 0 ? table : [], ...whatToOpen(destination, flow.out, "gold/signals")];
  });
}

function shown(estimate: Estimate | undefined): string {
  if (!estimate || estimate.r === null || estimate.pairs < ENOUGH_PAIRS) return "-";
  return `${signed(estimate.r)} (${signed(estimate.low)} to ${signed(estimate.high)})`;
}

/** Where the results are, and the commands that show them. The query reads `best` if it is there. */
export function whatToOpen(
  { lake, serving, tables }: Destination,
  out: string,
  best: string,
): string[] {
  const view = (tables.includes(best) ? best : tables[0]!).replace("/", ".");
  const flag = (name: string, place: string, usual?: string): string =>
    place === usual ? "" : ` --${name} ${shellWord(place)}`;
  const where = flag("out", out) + flag("lake", shownPlace(lake.folder), join(out, "lake"));
  // A store's description ends with its place.
  const store = serving?.slice(serving.indexOf(": ") + 2);
  return [
    `${lake.format} tables in ${lake.folder}: ${tables.join(", ")}`,
    ...serving ? [serving] : [],
    `To ask in SQL: weir query${where} "FROM ${view} LIMIT 10"`,
    ...store
      ? [`To see charts: weir dashboard${where}${flag("serving", store, join(out, "serving.db"))}`]
      : [],
  ];
}
