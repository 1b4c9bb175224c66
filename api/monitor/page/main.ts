/// <reference lib="dom" />
import { h } from "preact";
import { useEffect, useState } from "preact/hooks";
import { useConnection } from "../../web/page/connection.ts";
import { hasEnded, stateBadge, troubleOf } from "../../web/page/job_state.ts";
import { type Children, frame, notice, start } from "../../web/page/parts.ts";
import { useRoute } from "../../web/page/route.ts";
import { useTheme } from "../../web/page/theme.ts";
import type { Drawings, Status } from "../status.ts";
import { Graph } from "./graph.ts";
import { checkpoints, sources, splits, troubles, workers } from "./job.ts";
import { stepPanel, stepsPanel } from "./steps.ts";
import { summary } from "./summary.ts";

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
  // The monitor is part of the job's process.
  const ended = hasEnded(status.state);
  const state = connection === "disconnected" && !ended ? "gone" : status.state;
  const top = [h("h1", null, status.job), stateBadge(state)];
  const trouble = troubleOf(status.job, state, status.error);
  const chosen = status.steps.find((step) => step.name === route.get("step")) ??
    status.steps.find((step) => step.name === status.bottleneck) ?? status.steps[0];
  const options = { connection, theme, top, troubles: [trouble], ended };
  if (!chosen) return frame(options, notice("The job has yet to begin."));
  return frame(options, [
    summary(status),
    h(Graph, { drawings, status, chosen: chosen.name, route }),
    stepsPanel(status, chosen.name, route),
    stepPanel(status, chosen, route),
    workers(status, route),
    sources(status, route),
    splits(status, route),
    checkpoints(status, route),
    troubles(status, route),
  ]);
}

start(Monitor);
