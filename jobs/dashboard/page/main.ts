/// <reference lib="dom" />
import { Fragment, h } from "preact";
import { useEffect } from "preact/hooks";
import { useConnection } from "../../../api/web/page/connection.ts";
import { type Children, frame, notice, panel, start, toned } from "../../../api/web/page/parts.ts";
import { linkTo, useRoute } from "../../../api/web/page/route.ts";
import { useTheme } from "../../../api/web/page/theme.ts";
import type { StatusReply } from "../replies.ts";
import { askAgain, shown, useReply } from "./ask.ts";
import { CurrentTheme } from "./chart.ts";
import { Correlations } from "./views/correlations.ts";
import { History } from "./views/history.ts";
import { LeadLag } from "./views/lead_lag.ts";
import { Overview } from "./views/overview.ts";
import { OneSymbol } from "./views/symbol.ts";
import { Trading } from "./views/trading.ts";

const VIEWS = [
  { name: "overview", title: "Overview", View: Overview },
  { name: "history", title: "History", View: History },
  { name: "symbol", title: "Symbol", View: OneSymbol },
  { name: "correlations", title: "Correlations", View: Correlations },
  { name: "lead-lag", title: "Lead and lag", View: LeadLag },
  { name: "trading", title: "Trading", View: Trading },
];

const EMPTY = panel(
  { title: "No results yet", id: "empty" },
  notice(
    "This page fills as soon as a job writes to the serving store. To try one, run\n",
    h("code", null, "deno task job:sentiment"),
  ),
);

function Page(): Children {
  const connection = useConnection(askAgain);
  const route = useRoute(), theme = useTheme(), asked = useReply<StatusReply>("status", {}, 500);
  const usual = asked.reply?.has_trades && !asked.reply.has_market ? VIEWS.at(-1)! : VIEWS[0]!;
  const { name, title, View } = VIEWS.find((view) => view.name === route.view) ?? usual;
  const symbol = route.get("symbol");
  useEffect(() => {
    document.title = [symbol, title, "Weir"].filter(Boolean).join(" · ");
  }, [symbol, title]);
  const links = VIEWS.map((view) => {
    // The symbol goes along between the views that have one.
    const settings = ["symbol", "correlations", "lead-lag"].includes(view.name) ? { symbol } : {};
    const current = view.name === name ? "page" : undefined;
    return h("a", { href: linkTo(view.name, settings), "aria-current": current }, view.title);
  });
  const top = [
    h("nav", { "aria-label": "Views" }, links),
    asked.reply?.[View === Trading ? "simulated_trades" : "simulated"] &&
    toned("badge warn", "Simulated data"),
  ];
  const trouble = asked.reply && asked.error && connection === "connected" &&
    h("p", { class: "bad wrap", role: "alert" }, `This may be out of date. ${asked.error}`);
  const content = shown(
    asked,
    (status) => status.has_market || View === Trading ? h(View, { route, status }) : EMPTY,
  );
  return h(
    CurrentTheme.Provider,
    { value: theme[0] },
    frame({ connection, theme, top }, h(Fragment, null, trouble, content)),
  );
}

start(Page);
