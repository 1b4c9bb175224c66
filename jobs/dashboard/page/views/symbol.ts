import { h } from "preact";
import { useState } from "preact/hooks";
import { counted, instant, price, quantity, whole } from "../../../../api/web/page/format.ts";
import {
  type Children,
  choice,
  figures,
  fine,
  notice,
  panel,
  toned,
} from "../../../../api/web/page/parts.ts";
import { linkTo, type Route } from "../../../../api/web/page/route.ts";
import type { Mood, SeriesPoint, SeriesReply, SymbolsReply, TweetsReply } from "../../replies.ts";
import { shown, useReply } from "../ask.ts";
import { score, timeOf, tweetList, written } from "../market.ts";
import { type Period, startOf } from "../periods.ts";
import { Timeline, visibleOf } from "./timeline.ts";
import type { ViewProps } from "./view.ts";

const LABELS = { minute: "Minute", hour: "Hour", day: "Day", month: "Month" };
const POINTS = 1000;
const UNZOOMED = { from: null, to: null };

export function OneSymbol({ route }: ViewProps): Children {
  const first = useReply<SymbolsReply>(route.get("symbol") ? undefined : "symbols", { limit: 1 });
  // The most mentioned may change, and the view must not.
  const usual = first.reply?.symbols[0]?.symbol;
  if (usual) route.set({ symbol: usual }, true);
  const symbol = route.get("symbol"),
    chosen = route.choice("period", Object.keys(LABELS) as Period[]);
  const until = timeOf(route.get("until")), to = until === undefined ? undefined : written(until);
  const query = { symbol, period: chosen, to, limit: POINTS };
  const asked = useReply<SeriesReply>(symbol && "series", query, 250), { reply } = asked;
  if (!symbol) return shown(first, () => notice("No tweet has named a symbol yet."));
  const period = reply?.period ?? chosen, at = timeOf(route.get("at"));
  // A link may pick a point from before those that were loaded.
  if (reply?.more && at !== undefined && at < reply.points[0]!.period_start && to === undefined) {
    route.set({ until: written(startOf(reply.period, at, POINTS / 2)) }, true);
  }
  const pick = (period: Period): void => route.set({ period, at: null, until: null, ...UNZOOMED });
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
        pages(series, route),
      ]),
    ),
    reply && h(Tweets, { series: reply, at, route }),
  ];
}

function Finder({ period }: { period: Period | undefined }): Children {
  const [prefix, setPrefix] = useState("");
  const { reply } = useReply<SymbolsReply>("symbols", { prefix, limit: 20 }, 10_000);
  const onSubmit = (event: Event): void => {
    event.preventDefault();
    const symbol = prefix.trim().replace(/^\$/, "").toUpperCase();
    if (symbol) location.hash = linkTo("symbol", { symbol, period });
    setPrefix("");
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

function pages({ more, points }: SeriesReply, route: Route): Children {
  const page = (label: string, until: string | null): Children =>
    h("button", { onClick: () => route.set({ until, at: null, ...UNZOOMED }) }, label);
  return (more || route.get("until")) && h(
    "div",
    { class: "bar" },
    more && page("← Earlier points", written(points[0]!.period_start)),
    route.get("until") && page("Latest points →", null),
  );
}

function Tweets(
  { series, at, route }: { series: SeriesReply; at?: number; route: Route },
): Children {
  const { symbol, period, points } = series;
  const [from, to] = at === undefined ? [] : [0, 1].map((i) => written(startOf(period, at, i)));
  const asked = useReply<TweetsReply>("tweets", { symbol, from, to }, 250);
  if (at === undefined) {
    return panel(
      {
        title: "Latest tweets",
        id: "tweets",
        about: "Pick a point in the chart to see its tweets",
      },
      shown(asked, ({ tweets }) => tweets.length > 0 ? tweetList(tweets) : notice("None.")),
    );
  }
  const start = startOf(period, at);
  const { candle, mood } = points.find((point) => point.period_start === start) ?? {};
  const mentions = mood?.mentions ?? 0;
  const clear = h("button", { onClick: () => route.set({ at: null }) }, "Show the latest");
  return panel(
    { title: `The ${period} ${instant(start, period)}`, id: "tweets", about: clear },
    figures({
      ...candle && {
        Open: price(candle.open_price),
        High: price(candle.high_price),
        Low: price(candle.low_price),
        Close: price(candle.close_price),
        Volume: quantity(candle.volume),
      },
      Mentions: whole(mentions),
      Sentiment: score(mood?.sentiment_score_avg),
    }),
    shown(asked, ({ tweets }) =>
      tweets.length > 0
        ? [
          tweets.length < mentions &&
          fine(`${whole(tweets.length)} of ${counted(mentions, "tweet")}`),
          tweetList(tweets),
        ]
        : notice(
          mentions > 0
            ? "The serving store no longer has these tweets. Pass --lake to read them from there."
            : "No tweets.",
        )),
  );
}
