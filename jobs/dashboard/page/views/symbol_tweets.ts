/**
 * The tweets under a symbol's chart: its latest, or those that a figure has counted.
 *
 * @module
 */
import { h } from "preact";
import { useRef } from "preact/hooks";
import { counted, instant, price, quantity, whole } from "../../../../api/web/page/format.ts";
import { listStateOf, offsetWithin } from "../../../../api/web/page/list.ts";
import { type Children, figures, fine, notice, panel } from "../../../../api/web/page/parts.ts";
import type { Route, Settings } from "../../../../api/web/page/route.ts";
import type { Candle, SeriesReply, Tweet, TweetsReply } from "../../replies.ts";
import { askOnce, shown, useReply } from "../ask.ts";
import { ALL_ROWS } from "../limits.ts";
import { score, span, timeOf, written } from "../market.ts";
import { startOf } from "../periods.ts";
import { orderOf, PAGE_TWEETS, tweetList } from "../tweet_list.ts";

/** The settings that go when something else is picked. */
export const UNPICKED = { at: null, count: null, bar: null, offset: null };

const LACKS = {
  unpublished:
    "The lake has yet to get the others. It does at the job's next checkpoint, or on S3 within five minutes.",
  expired:
    "The serving store has dropped the others, and this dashboard finds no lake that has them. Give it the job's --lake.",
};

interface Picked {
  title: string;
  bounds: Settings;
  candle?: Candle | null;
}

function pickedOf({ period, points }: SeriesReply, route: Route): Picked | undefined {
  const bar = timeOf(route.get("bar")), at = timeOf(route.get("at"));
  if (bar !== undefined) {
    return { title: `The bar to ${instant(bar)}`, bounds: { bar: written(bar) } };
  }
  if (at === undefined) return undefined;
  const count = Number(/^[1-9]\d{0,2}$/.exec(route.get("count") ?? "") ?? 1);
  const from = startOf(period, at), to = startOf(period, at, count);
  const bounds = { from: written(from), to: written(to) };
  if (count > 1) return { title: span({ from, to }), bounds };
  const { candle } = points.find((point) => point.period_start === from) ?? {};
  return { title: `The ${period} ${instant(from, period)}`, bounds, candle };
}

/** Says why, if the list isn't as long as the figure above it. */
function remarkOn({ total, mentions, lacks }: TweetsReply, isSearch: boolean): Children {
  if (lacks) {
    const some = isSearch || mentions === null
      ? "Some may be missing"
      : `${whole(total)} of ${counted(mentions, "tweet")} can be read`;
    return h("p", { class: "warn" }, `${some}. ${LACKS[lacks]}`);
  }
  if (isSearch || mentions === null || total === mentions) return undefined;
  return fine(
    total < mentions
      ? "A tweet that the input repeats is counted each time, and listed once."
      : "Some of these aren't counted: they are copies, came late, or are still being added up.",
  );
}

async function allOf(query: Settings): Promise<Tweet[]> {
  const pages: Tweet[][] = [];
  do {
    const page = { offset: pages.length * ALL_ROWS, limit: ALL_ROWS };
    pages.push((await askOnce<TweetsReply>("tweets", { ...query, ...page })).tweets);
  } while (pages.at(-1)!.length === ALL_ROWS);
  return pages.flat();
}

export function SymbolTweets({ series, route }: { series: SeriesReply; route: Route }): Children {
  const picked = pickedOf(series, route), state = listStateOf(route);
  const subject = { symbol: series.symbol, ...picked?.bounds };
  const query = { ...subject, search: state.search || undefined, sort: orderOf(state) };
  const asked = useReply<TweetsReply>("tweets", { ...query, offset: state.offset }, 250);
  // The last page stays until the next has come, and the search keeps the keyboard's focus.
  const last = useRef<{ about: string; reply: TweetsReply; offset: number }>(undefined);
  const about = JSON.stringify(subject);
  if (asked.reply) last.current = { about, reply: asked.reply, offset: state.offset };
  const { reply, offset = 0 } = last.current?.about === about && !asked.error
    ? last.current
    : { ...asked, offset: state.offset };
  const within = offsetWithin(state.offset, asked.reply?.total ?? Infinity, PAGE_TWEETS);
  if (within !== state.offset) route.set({ offset: within || null }, true);

  const list = shown({ ...asked, reply }, (reply) => [
    picked && remarkOn(reply, state.search !== ""),
    reply.total > 0 || state.search !== ""
      ? tweetList(reply.tweets, { state, total: reply.total, offset, all: () => allOf(query) })
      : !reply.lacks &&
        notice(picked ? "No tweets." : "The serving store has none. Pick a point for older ones."),
  ]);
  if (!picked) {
    const about = "Up to 500. Pick a point in the chart to see all of its tweets";
    return panel({ title: "Latest tweets", id: "tweets", about }, list);
  }
  const { title, candle } = picked;
  const clear = h("button", { onClick: () => route.set(UNPICKED) }, "Show the latest");
  return panel(
    { title, id: "tweets", about: clear },
    picked.bounds.bar !== undefined && reply?.range &&
      fine(`From the bar before: ${span(reply.range)}`),
    figures({
      ...candle && {
        Open: price(candle.open_price),
        High: price(candle.high_price),
        Low: price(candle.low_price),
        Close: price(candle.close_price),
        Volume: quantity(candle.volume),
      },
      Mentions: whole(reply?.mentions),
      Sentiment: score(reply?.sentiment_score_avg),
    }),
    list,
  );
}
