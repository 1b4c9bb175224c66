import { h } from "preact";
import { useEffect, useState } from "preact/hooks";
import { instant, price, whole } from "../../../../api/web/page/format.ts";
import {
  type Children,
  choice,
  figures,
  fine,
  notice,
  panel,
  reveal,
  toned,
} from "../../../../api/web/page/parts.ts";
import { linkTo, type Route } from "../../../../api/web/page/route.ts";
import type { HistoryReply, Mood, SeriesPoint, SeriesReply, SymbolsReply } from "../../replies.ts";
import { type Asked, askOnce, shown, useReply } from "../ask.ts";
import { score, spelled, symbolOf, timeOf, written } from "../market.ts";
import { expiredMinutes } from "../missing.ts";
import { type Period, startOf } from "../periods.ts";
import { SymbolTweets, UNPICKED } from "./symbol_tweets.ts";
import { Timeline, visibleOf } from "./timeline.ts";
import type { ViewProps } from "./view.ts";

const LABELS = { minute: "Minute", hour: "Hour", day: "Day", month: "Month", year: "Year" };
const POINTS = 1000;
const UNZOOMED = { from: null, to: null };

export function OneSymbol({ route, status }: ViewProps): Children {
  // Ranking the last year's symbols is quicker than ranking all, which is left for when it has none.
  const ofYear = useReply<HistoryReply>(symbolOf(route) ? undefined : "history", {
    period: "year",
    limit: 1,
  });
  const ofAll = useReply<SymbolsReply>(ofYear.reply?.total === 0 ? "symbols" : undefined, {
    limit: 1,
  });
  const first: Asked<HistoryReply | SymbolsReply> = ofYear.reply?.total === 0 ? ofAll : ofYear;
  // The most mentioned may change, and the view must not.
  const usual = first.reply?.symbols[0]?.symbol;
  if (usual) route.set({ symbol: usual }, true);
  const symbol = symbolOf(route),
    chosen = route.choice("period", Object.keys(LABELS) as Period[]);
  const until = timeOf(route.get("until")), to = until === undefined ? undefined : written(until);
  const query = { symbol, period: chosen, to, limit: POINTS };
  const asked = useReply<SeriesReply>(symbol && "series", query, 250), { reply } = asked;
  // A link to what a figure has counted is about the tweets, which are below the chart.
  const isCounting = route.get("bar") !== undefined || route.get("count") !== undefined;
  useEffect(() => void (isCounting && reply && reveal("tweets")), [isCounting, !reply]);
  if (!symbol) return shown(first, () => notice("No tweet has named a symbol yet."));
  const period = reply?.period ?? chosen, at = timeOf(route.get("at"));
  // A link may pick a point from before those that were loaded.
  if (reply?.more && at !== undefined && at < reply.points[0]!.period_start && to === undefined) {
    route.set({ until: written(startOf(reply.period, at, POINTS / 2)) }, true);
  }
  const pick = (period: Period): void =>
    route.set({ period, ...UNPICKED, at: route.get("at"), until: null, ...UNZOOMED });
  const expired = period === "minute" ? expiredMinutes(status) : undefined;
  return [
    h(
      "div",
      { class: "bar" },
      h("h1", null, reply?.symbol ?? symbol),
      h(Finder, { period: chosen }),
      h("span", { class: "push" }),
      choice("Period", LABELS, period, pick),
    ),
    panel(
      {
        title: "Price, mentions and sentiment",
        id: "series",
        about: reply && inSight(reply, route),
      },
      shown(asked, (series) => [
        series.points.length === 0
          ? notice(`Nothing is stored for ${series.symbol} by ${series.period}.`)
          : [totals(visibleOf(series, route)), h(Timeline, { series, route })],
        expired && fine(expired),
        pages(series, route),
      ]),
    ),
    reply && h(SymbolTweets, { series: reply, route }),
  ];
}

function Finder({ period }: { period: Period | undefined }): Children {
  const [prefix, setPrefix] = useState("");
  const { reply } = useReply<SymbolsReply>(spelled(prefix) ? "symbols" : undefined, {
    prefix,
    limit: 20,
  }, 10_000);
  const onSubmit = async (event: Event): Promise<void> => {
    event.preventDefault();
    setPrefix("");
    if (!spelled(prefix)) return;
    // The suggestions in sight may be those of the letter before.
    const found = await askOnce<SymbolsReply>("symbols", { prefix, limit: 1 }).catch(() => {});
    const symbol = found?.total === 1 ? found.symbols[0]!.symbol : spelled(prefix);
    location.hash = linkTo("symbol", { symbol, period });
  };
  return h(
    "form",
    { role: "search", onSubmit },
    h("input", {
      type: "search",
      list: "symbols",
      placeholder: "Find a symbol",
      "aria-label": "Find a symbol",
      maxLength: 200,
      value: prefix,
      onInput: (event: Event) => setPrefix((event.target as HTMLInputElement).value),
    }),
    h("datalist", { id: "symbols" }, reply?.symbols.map(({ symbol }) => h("option", null, symbol))),
  );
}

function inSight(series: SeriesReply, route: Route): string {
  const points = visibleOf(series, route), { period } = series;
  const [from, to] = [points[0], points.at(-1)].map((point) => point?.period_start);
  return from === undefined ? "" : `${instant(from, period)} to ${instant(to!, period)}, UTC`;
}

/** The sums of the points that are in sight. */
function totals(points: SeriesPoint[]): Children {
  const sum = (of: (mood: Mood) => number): number =>
    points.reduce((total, { mood }) => mood ? total + of(mood) : total, 0);
  const mentions = sum((mood) => mood.mentions);
  const scores = sum((mood) => mood.mentions * mood.sentiment_score_avg);
  return figures({
    Close: price(points.findLast((point) => point.candle)?.candle?.close_price),
    Mentions: whole(mentions),
    Sentiment: score(mentions > 0 ? scores / mentions : null),
    Bullish: toned("good", whole(sum((mood) => mood.bullish_count))),
    Neutral: whole(sum((mood) => mood.neutral_count)),
    Bearish: toned("bad", whole(sum((mood) => mood.bearish_count))),
  });
}

function pages({ more, later, points }: SeriesReply, route: Route): Children {
  const page = (label: string, until: string | null): Children =>
    h("button", { onClick: () => route.set({ until, ...UNPICKED, ...UNZOOMED }) }, label);
  return (more || route.get("until")) && h(
    "div",
    { class: "bar" },
    more && page("← Earlier points", written(points[0]!.period_start)),
    later !== null && page("Later points →", written(later)),
    route.get("until") && page("Latest points →", null),
  );
}
