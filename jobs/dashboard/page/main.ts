/// <reference lib="dom" />
import { Fragment, h } from "preact";
import { useCallback, useEffect, useState } from "preact/hooks";
import { useConnection } from "../../../api/web/page/connection.ts";
import { hasEnded, stateBadge, troubleOf } from "../../../api/web/page/job_state.ts";
import { type Children, frame, start, toned } from "../../../api/web/page/parts.ts";
import { linkTo, useRoute } from "../../../api/web/page/route.ts";
import { useTheme } from "../../../api/web/page/theme.ts";
import type { ChangeEvent, Jobs, StatusReply } from "../replies.ts";
import { askAgain, shown, useReply } from "./ask.ts";
import { CurrentTheme } from "./chart.ts";
import { symbolOf } from "./market.ts";
import { noResults } from "./missing.ts";
import { Backtest } from "./views/backtest.ts";
import { Correlations } from "./views/correlations.ts";
import { History } from "./views/history.ts";
import { LeadLag } from "./views/lead_lag.ts";
import { Overview } from "./views/overview.ts";
import { Sectors } from "./views/sectors.ts";
import { OneSymbol } from "./views/symbol.ts";
import { Trading } from "./views/trading.ts";
import type { ViewProps } from "./views/view.ts";

interface Entry {
  name: string;
  title: string;
  View(props: ViewProps): Children;
  /** The jobs whose results it shows, if not the sentiment job alone. */
  jobs?: (keyof Jobs)[];
  /** Whether the symbol of another view goes along to it. */
  takesSymbol?: boolean;
}

const OF_BATCH: Partial<Entry> = { jobs: ["sentiment", "batch"], takesSymbol: true };
const VIEWS: Entry[] = [
  { name: "overview", title: "Overview", View: Overview },
  { name: "history", title: "History", View: History },
  { name: "sectors", title: "Sectors", View: Sectors },
  { name: "symbol", title: "Symbol", View: OneSymbol, takesSymbol: true },
  { name: "correlations", title: "Correlations", View: Correlations, takesSymbol: true },
  { name: "lead-lag", title: "Lead and lag", View: LeadLag, ...OF_BATCH },
  { name: "backtest", title: "Backtest", View: Backtest, ...OF_BATCH },
  { name: "trading", title: "Trading", View: Trading, jobs: ["trading"] },
];

const UNKNOWN = h(
  "span",
  { class: "badge state muted", title: "Give the dashboard the job's --out or --checkpoints" },
  "job unknown",
);

function Page(): Children {
  // A job's end may come as the server's last word, when it can no longer be asked.
  const [jobs, setJobs] = useState<Jobs>();
  const connection = useConnection(useCallback(({ jobs }: ChangeEvent) => {
    setJobs((before) => JSON.stringify(before) === JSON.stringify(jobs) ? before : jobs);
    askAgain();
  }, []));
  const route = useRoute(), theme = useTheme(), asked = useReply<StatusReply>("status", {}, 500);
  const usual = asked.reply?.has_trades && !asked.reply.has_market ? VIEWS.at(-1)! : VIEWS[0]!;
  const current = VIEWS.find((view) => view.name === route.view) ?? usual;
  const { title, View, jobs: names = ["sentiment"] } = current, symbol = symbolOf(route);
  useEffect(() => {
    document.title = [symbol, title, "Weir"].filter(Boolean).join(" · ");
  }, [symbol, title]);
  const links = VIEWS.map((view) =>
    h("a", {
      href: linkTo(view.name, view.takesSymbol ? { symbol } : {}),
      "aria-current": view === current ? "page" : undefined,
    }, view.title)
  );
  const runs = names.flatMap((job) => jobs?.[job] ? [{ job, ...jobs[job] }] : []);
  const ended = runs.length > 0 && runs.every(({ state }) => hasEnded(state));
  const hasResults = asked.reply?.[View === Trading ? "has_trades" : "has_market"];
  const top = [
    h("nav", { "aria-label": "Views" }, links),
    asked.reply?.[View === Trading ? "simulated_trades" : "simulated"] &&
    toned("badge warn", "Simulated data"),
    runs.filter(({ state }) => connection === "connected" || hasEnded(state))
      .map(({ job, state }) => stateBadge(state, `${job} ${state}`)),
    jobs && runs.length === 0 && hasResults && UNKNOWN,
  ];
  const trouble = asked.reply && asked.error && connection === "connected" &&
    h("p", { class: "bad wrap", role: "alert" }, `This may be out of date. ${asked.error}`);
  const content = shown(
    asked,
    (status) => hasResults ? h(View, { route, status }) : noResults(status, names[0]!),
  );
  const troubles = runs.map(({ job, state, error }) => troubleOf(job, state, error));
  return h(
    CurrentTheme.Provider,
    { value: theme[0] },
    frame({ connection, theme, top, troubles, ended }, h(Fragment, null, trouble, content)),
  );
}

start(Page);
