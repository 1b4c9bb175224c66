import { count, fields, type Flow, groupBy, last, mean, type Stream } from "@weir/flow";
import { folderIn } from "../common/places.ts";
import { aligned, signed, whole } from "../common/text_table.ts";
import type { Destination } from "./destination.ts";
import type { Mention } from "./scoring.ts";
import { HISTORY, type Signal } from "./signals.ts";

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
  const latest = destination.tables.includes("gold/signals")
    ? signals.summarize(
      "summary/signals",
      groupBy((signal: Signal) => signal.symbol, last((signal) => signal)),
    )
    : undefined;

  flow.summary(() => {
    const top = [...talk.value]
      .sort(([a, x], [b, y]) => y.mentions - x.mentions || (a < b ? -1 : 1))
      .slice(0, TOP_SYMBOLS);
    const rows = top.map(([symbol, { mentions, mood }]) => {
      const signal = latest?.value.get(symbol);
      const figures = [mood, signal?.corr_sentiment_return, signal?.corr_sentiment_next_return];
      return [symbol, whole(mentions), ...figures.map(signed)];
    });
    const table = [
      ...aligned([["Symbol", "Mentions", "Sentiment", "r, same bar", "r, next bar"], ...rows]),
      `r correlates sentiment with the return over the last ${HISTORY} bars. Chance alone often gives ±0.35.`,
      ...leaders
        ? [`The data is simulated. Sentiment leads the price of ${leaders.join(", ")}.`]
        : [],
      "",
    ];
    return [...rows.length > 0 ? table : [], ...whatToOpen(destination)];
  });
}

export function whatToOpen(destination: Destination): string[] {
  const { lake, serving, tables } = destination;
  const table = tables.includes("gold/sentiment_windows") ? "gold/sentiment_windows" : tables[0]!;
  const files = `${folderIn(lake, table)}/**/*.parquet`.replaceAll("'", "''");
  return [
    `Parquet tables in ${lake}: ${tables.join(", ")}`,
    ...serving ? [serving] : [],
    `To look, in DuckDB: FROM '${files}' LIMIT 10;`,
  ];
}
