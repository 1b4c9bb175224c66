import { h } from "preact";
import { instant, whole } from "../../../../api/web/page/format.ts";
import { listStateOf } from "../../../../api/web/page/list.ts";
import { type Children, choice, notice, panel, toned } from "../../../../api/web/page/parts.ts";
import { linkTo } from "../../../../api/web/page/route.ts";
import { column, table } from "../../../../api/web/page/table.ts";
import type {
  AlertsReply,
  LatestReply,
  MoodReply,
  Range,
  SymbolMood,
  TrendingReply,
} from "../../replies.ts";
import { shown, useReply } from "../ask.ts";
import { ALL_ROWS } from "../limits.ts";
import { gain, moodColumns, score, span, symbolLinks } from "../market.ts";
import { expiredMinutes, lackOf } from "../missing.ts";
import type { Span } from "../periods.ts";
import { orderOf, tweetList } from "../tweet_list.ts";
import { arranged } from "../tweet_order.ts";
import { HeatMap } from "./heat_map.ts";
import { gaugePanel, spreadPanel } from "./mood.ts";
import type { ViewProps } from "./view.ts";

type Alert = AlertsReply["alerts"][number];

const MINUTE = 60_000;
const HOUR = 60 * MINUTE;
const LABELS: Record<Span, string> = { hour: "1 hour", day: "24 hours", month: "30 days" };

/** Live data opens on its last hour, and a replay on as much as it can fill. */
function fitting({ from, to }: Range): Span {
  if (to > Date.now() - HOUR || to - from <= 3 * HOUR) return "hour";
  return to - from <= 14 * 24 * HOUR ? "day" : "month";
}

export function Overview(props: ViewProps): Children {
  const { route, status } = props, { range } = status;
  const chosen = range && (route.choice("span", Object.keys(LABELS) as Span[]) ?? fitting(range));
  // A chart costs more to draw than figures do, so it moves less often.
  const spread = useReply<MoodReply>(chosen ? "mood" : undefined, { span: chosen }, 700);
  if (!chosen) {
    const link = h("p", null, h("a", { href: linkTo("symbol") }, "See the prices"));
    return panel({ title: "No tweets yet", id: "empty" }, lackOf(status, "tweets"), link);
  }
  const covered = spread.reply?.range;
  const expired = chosen === "hour" && covered ? expiredMinutes(status, covered.from) : undefined;
  const counted = expired ? { ...covered!, from: status.minutes_from! } : covered;
  return [
    h(
      "div",
      { class: "bar" },
      h("h1", null, "Market mood"),
      toned("muted", counted && span(counted)),
      h("span", { class: "push" }),
      choice("Span", LABELS, chosen, (span) => route.set({ span })),
    ),
    expired && h("p", { class: "warn", id: "expired" }, `This is not the whole hour. ${expired}`),
    h(Gauge, { span: chosen }),
    h(Trending, props),
    spreadPanel(spread),
    h(HeatMap, { span: chosen, none: expired ?? "No symbol was mentioned." }),
    h(Latest, props),
    h(Alerts, props),
  ];
}

/** On its own, so that its replies don't have the whole view drawn again. */
function Gauge({ span }: { span: Span }): Children {
  return gaugePanel(useReply<MoodReply>("mood", { span }));
}

function Trending({ route, status }: ViewProps): Children {
  const asked = useReply<TrendingReply>("trending"), range = asked.reply?.range;
  const about = range && `The top ten of the 10 minutes to ${instant(range.to, "minute")}`;
  const ranking = ({ symbols, range }: TrendingReply): Children =>
    symbols.length === 0
      ? notice(expiredMinutes(status, range?.from) ?? "No symbol was mentioned.")
      : table<SymbolMood>(symbols, {
        label: "Trending symbols",
        noun: "symbol",
        key: (row) => row.symbol,
        route,
        name: "trending",
        columns: [
          symbolLinks(() => ({
            period: "minute",
            at: range!.from,
            count: (range!.to - range!.from) / MINUTE,
          })),
          ...moodColumns(symbols, { labels: false }),
        ],
      });
  return panel({ title: "Trending", id: "trending", size: "third", about }, shown(asked, ranking));
}

function Latest({ route }: ViewProps): Children {
  const state = listStateOf(route, "latest");
  const list = ({ tweets }: LatestReply): Children => {
    if (tweets.length === 0) {
      return notice("They have expired. A symbol's view finds them in the lake.");
    }
    const found = arranged(tweets, state.search, orderOf(state));
    return tweetList(found, { state, total: found.length, offset: 0, all: () => found });
  };
  return panel(
    {
      title: "Latest tweets",
      id: "latest",
      size: "large",
      about: "The last 20. A symbol's view has all of its own",
    },
    shown(useReply<LatestReply>("latest"), list),
  );
}

function Alerts({ route, status }: ViewProps): Children {
  const about = "Sentiment below −0.5 while the price fell over 2%";
  const asked = useReply<AlertsReply>("alerts", { limit: ALL_ROWS }, 1000);
  const list = ({ alerts }: AlertsReply): Children =>
    alerts.length === 0 ? lackOf(status, "prices") ?? notice("No alerts.") : table<Alert>(alerts, {
      label: "Alerts",
      noun: "alert",
      key: (alert) => `${alert.bar_time} ${alert.symbol}`,
      route,
      name: "alerts",
      columns: [
        symbolLinks((alert) => ({ bar: alert.bar_time })),
        {
          title: "Bar",
          value: (alert) => instant(alert.bar_time),
          cell: (alert) => instant(alert.bar_time, "minute"),
        },
        column("Return", (alert) => alert.price_return, gain),
        column("Sentiment", (alert) => alert.sentiment_score_avg, score),
        column("Mentions", (alert) => alert.mentions, whole, { class: "roomy" }),
      ],
    });
  return panel({ title: "Alerts", id: "alerts", size: "small", about }, shown(asked, list));
}
