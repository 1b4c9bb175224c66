/// <reference lib="dom" />
import { h } from "preact";
import { useEffect, useState } from "preact/hooks";
import { useConnection } from "../../web/page/connection.ts";
import { type Children, frame, notice, start, toned } from "../../web/page/parts.ts";
import { useRoute } from "../../web/page/route.ts";
import { useTheme } from "../../web/page/theme.ts";
import type { Drawings, Status } from "../status.ts";
import { Graph } from "./graph.ts";
import { checkpoints, sources, splits, summary, troubles, workers } from "./job.ts";
import { stepPanel, stepsPanel } from "./steps.ts";

const TONES = { starting: "muted", running: "good", waiting: "warn", restarting: "bad" };

/** The graph of the process that started at this time. Another process may run another job. */
function useDrawings(startedAt: number | undefined, connection: string): Drawings | undefined {
  const [drawn, setDrawn] = useState<{ startedAt: number; drawings: Drawings }>();
  useEffect(() => {
    if (startedAt === undefined || startedAt === drawn?.startedAt) return;
    fetch("drawings").then(async (response) => {
      if (response.ok) setDrawn({ startedAt, drawings: await response.json() });
    }).catch(() => {});
  }, [startedAt, connection]);
  return drawn?.startedAt === startedAt ? drawn?.drawings : undefined;
}

function Monitor(): Children {
  const [status, setStatus] = useState<Status>();
  const connection = useConnection(setStatus), theme = useTheme();
  const route = useRoute(), drawings = useDrawings(status?.startedAt, connection);
  if (!status) return frame({ connection, theme, top: null }, notice("Loading…"));
  document.title = `${status.job} · Weir monitor`;
  const top = [
    h("h1", null, status.job),
    connection === "connected" && toned(`badge ${TONES[status.state]}`, status.state),
  ];
  const chosen = status.steps.find((step) => step.name === route.get("step")) ??
    status.steps.find((step) => step.name === status.bottleneck) ?? status.steps[0]!;
  return frame({ connection, theme, top }, [
    summary(status),
    h(Graph, { drawings, status, chosen: chosen.name, route }),
    stepsPanel(status, chosen.name, route),
    h("div", { class: "small stack" }, stepPanel(chosen), workers(status), sources(status)),
    splits(status),
    checkpoints(status),
    troubles(status),
  ]);
}

start(Monitor);
