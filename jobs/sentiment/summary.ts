import { count, fields, type Flow, groupBy, last, mean, type Stream } from "@weir/flow";
import type { Outputs } from "./outputs.ts";
import type { Mention } from "./scoring.ts";
import { HISTORY, type Signal } from "./signals.ts";

const TOP_SYMBOLS = 8;

export interface Summarized {
  mentions: Stream<Mention>;
  signals: Stream<Signal>;
  outputs: Outputs;
  /** Present for simulated data. */
  leaders?: readonly string[];
}

/** Ends the run with the most mentioned symbols, their correlations, and what to open next. */
export function summarize(flow: Flow, { mentions, signals, outputs, leaders }: Summarized): void {
  const talk = mentions.summarize(
    "summary/mentions",
    groupBy(
      (mention: Mention) => mention.symbol,
      fields({ mentions: count(), mood: mean((mention: Mention) => mention.score) }),
    ),
  );
  const latest = outputs.tables.includes("gold/signals")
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
      return [symbol, mentions.toLocaleString("en-US"), ...figures.map(signed)];
    });
    const table = [
      ...aligned([["Symbol", "Mentions", "Sentiment", "r, same bar", "r, next bar"], ...rows]),
      `r correlates sentiment with the return over the last ${HISTORY} bars. Chance alone often gives ±0.35.`,
      ...leaders
        ? [`The data is simulated. Sentiment leads the price of ${leaders.join(", ")}.`]
        : [],
      "",
    ];
    return [...rows.length > 0 ? table : [], ...whatToOpen(outputs)];
  });
}

function signed(value: number | null | undefined): string {
  return value === null || value === undefined ? "-" : `${value < 0 ? "" : "+"}${value.toFixed(2)}`;
}

/** The first column goes left and the others right. */
function aligned(rows: string[][]): string[] {
  const widths = rows[0]!.map((_, i) => Math.max(...rows.map((row) => row[i]!.length)));
  return rows.map((row) =>
    row.map((cell, i) => i === 0 ? cell.padEnd(widths[i]!) : cell.padStart(widths[i]!)).join("   ")
  );
}

function whatToOpen(outputs: Outputs): string[] {
  const { lake, serving, tables } = outputs;
  const table = tables.includes("gold/sentiment_windows") ? "gold/sentiment_windows" : tables[0]!;
  const files = `${outputs.folderOf(table)}/**/*.parquet`.replaceAll("'", "''");
  return [
    `Parquet tables in ${lake}: ${tables.join(", ")}`,
    ...serving ? [serving] : [],
    `To look, in DuckDB: FROM '${files}' LIMIT 10;`,
  ];
}
