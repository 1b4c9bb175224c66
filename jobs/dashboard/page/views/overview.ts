import { h } from "preact";
import { change, instant, whole } from "../../../../api/web/page/format.ts";
import { type Children, choice, notice, panel, toned } from "../../../../api/web/page/parts.ts";
import { linkTo } from "../../../../api/web/page/route.ts";
import { table } from "../../../../api/web/page/table.ts";
import type { AlertsReply, MoodReply, Range, TrendingReply, TweetsReply } from "../../replies.ts";
import { shown, useReply } from "../ask.ts";
import { moodBar, score, span, symbolAnchor, tweetList } from "../market.ts";
import { type Span, startOf } from "../periods.ts";
import { HeatMap } from "./heat_map.ts";
import { gaugePanel, spreadPanel } from "./mood.ts";
import type { ViewProps } from "./view.ts";

const HOUR = 3_600_000;
const LABELS: Record<Span, string> = { hour: "1 hour", day: "24 hours", month: "30 days" };

/** Live data opens on its last hour, and a replay on as much as it can fill. */
function fitting({ from, to }: Range): Span {
  if (to > Date.now() - HOUR || to - from <= 3 * HOUR) return "hour";
  return to - from <= 14 * 24 * HOUR ? "day" : "month";
}

export function Overview({ route, status: { range } }: ViewProps): Children {
  const chosen = route.choice("span", Object.keys(LABELS) as Span[]) ?? (range && fitting(range));
  // A chart costs more to draw than figures do, so it moves less often.
  const spread = useReply<MoodReply>(chosen ? "mood" : undefined, { span: chosen }, 700);
  if (!chosen) {
    const link = h("a", { href: linkTo("symbol") }, "See the prices.");
    return panel({ title: "No tweets yet", id: "empty" }, notice("There are only prices. ", link));
  }
  return [
    h(
      "div",
      { class: "bar" },
      h("h1", null, "Market mood"),
      toned("muted", spread.reply?.range && span(spread.reply.range)),
      h("span", { class: "push" }),
      choice("Span", LABELS, chosen, (span) => route.set({ span })),
    ),
    h(Gauge, { span: chosen }),
    h(Trending, null),
    spreadPanel(spread),
    h(HeatMap, { span: chosen }),
    h(Latest, null),
    h(Alerts, null),
  ];
}

/** On its own, so that its replies don't have the whole view drawn again. */
function Gauge({ span }: { span: Span }): Children {
  return gaugePanel(useReply<MoodReply>("mood", { span }));
}

function Trending(): Children {
  const asked = useReply<TrendingReply>("trending"), range = asked.reply?.range;
  const about = range && `The 10 minutes to ${instant(range.to, "minute")}`;
  return panel(
    { title: "Trending", id: "trending", size: "third", about },
    shown(
      asked,
      ({ symbols }) =>
        symbols.length === 0 ? notice("No symbol was mentioned.") : table(symbols, {
          label: "Trending symbols",
          key: (row) => row.symbol,
          columns: [
            { title: "Symbol", cell: (row) => symbolAnchor(row.symbol) },
            { ...moodBar(symbols[0]!.mentions), title: "Mood" },
            { title: "Mentions", cell: (row) => whole(row.mentions) },
            { title: "Sentiment", cell: (row) => score(row.sentiment_score_avg) },
          ],
        }),
    ),
  );
}

function Latest(): Children {
  return panel(
    { title: "Latest tweets", id: "latest", size: "large" },
    shown(
      useReply<TweetsReply>("latest"),
      ({ tweets }) => tweets.length > 0 ? tweetList(tweets) : notice("None."),
    ),
  );
}

function Alerts(): Children {
  const about = "Sentiment below −0.5 while the price fell over 2%";
  return panel(
    { title: "Alerts", id: "alerts", size: "small", about },
    shown(
      useReply<AlertsReply>("alerts", {}, 500),
      ({ alerts }) =>
        alerts.length === 0 ? notice("No alerts.") : table(alerts, {
          label: "Alerts",
          key: (alert) => `${alert.bar_time} ${alert.symbol}`,
          columns: [
            {
              title: "Symbol",
              cell: ({ symbol, bar_time }) =>
                symbolAnchor(symbol, { period: "day", at: startOf("day", bar_time) }),
            },
            { title: "Bar", cell: (alert) => instant(alert.bar_time, "minute") },
            { title: "Return", cell: (alert) => toned("bad", change(alert.price_return)) },
            { title: "Sentiment", cell: (alert) => score(alert.sentiment_score_avg) },
            { title: "Mentions", cell: (alert) => whole(alert.mentions), class: "roomy" },
          ],
        }),
    ),
  );
}
