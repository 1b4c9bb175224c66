/**
 * The page and the routes that show how a job is doing.
 *
 * @module
 */
import { Hono } from "hono";
import type { Manifest } from "../../runtime/checkpoint/manifest.ts";
import { systemClock } from "../../runtime/time/clock.ts";
import { outlineOf } from "../../runtime/graph/outline.ts";
import type { Plan } from "../../runtime/graph/plan.ts";
import { type Access, Authenticator } from "../web/access.ts";
import { Push } from "../web/push.ts";
import { type Served, serveSite } from "../web/site.ts";
import { CONTENT_TYPE } from "./exposition.ts";
import { metricsOf } from "./prometheus.ts";
import { statusOf } from "./report.ts";
import type { Drawings } from "./status.ts";
import { Watch } from "./watch.ts";

const PUSH_MILLISECONDS = 1000;

export interface Monitor extends Served {
  /** The run that it shows. A later run may put its own here. */
  watch: Watch;
}

/** Makes what takes a run's events and readings. `last` is the checkpoint that it may resume from. */
export function watchOf(job: string, plan: Plan | undefined, last: Manifest | undefined): Watch {
  const live = plan?.sources.some((node) => !node.source.bounded) ?? false;
  const graph = plan ? outlineOf(job, plan) : { job, steps: [], edges: [] };
  return new Watch(graph, { live, clock: systemClock, last });
}

export function serveMonitor(first: Watch, port: number, access: Access): Monitor {
  const shown = { watch: first }, drawings = new WeakMap<Watch, Drawings>();
  const push = new Push(() => JSON.stringify(statusOf(shown.watch)), PUSH_MILLISECONDS);

  const routes = new Hono()
    .get("/healthz", (c) => c.text("ok\n"))
    .get("/readyz", (c) => {
      const { state } = shown.watch;
      return c.text(`${state}\n`, state === "running" ? 200 : 503);
    })
    .get("/metrics", (c) => c.body(metricsOf(shown.watch), 200, { "content-type": CONTENT_TYPE }))
    .get("/drawings", async (c) => {
      // Its library loads when it is first needed, so that it doesn't delay the job's start.
      const { drawingsOf } = await import("./drawing.ts");
      return c.json(drawings.getOrInsertComputed(shown.watch, ({ graph }) => drawingsOf(graph)));
    })
    .get("/api/graph", (c) => c.json(shown.watch.graph))
    .get("/api/status", (c) => c.json(statusOf(shown.watch)))
    .get("/api/events", push.route);
  const site = { page: "api/monitor/page", routes, open: ["/healthz", "/readyz"] };
  const served = serveSite(site, new Authenticator(access), { number: port, flag: "--monitor" });
  return Object.assign(shown, {
    url: served.url,
    async [Symbol.asyncDispose](): Promise<void> {
      await push[Symbol.asyncDispose]();
      await served[Symbol.asyncDispose]();
    },
  });
}
