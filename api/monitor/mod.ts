/**
 * The page and the routes that show how a job is doing.
 *
 * @module
 */
import { Hono } from "hono";
import { systemClock } from "../../runtime/time/clock.ts";
import { outlineOf } from "../../runtime/graph/outline.ts";
import type { Plan } from "../../runtime/graph/plan.ts";
import { type Access, Authenticator } from "../web/access.ts";
import { Push } from "../web/push.ts";
import { type Served, serveSite } from "../web/site.ts";
import { statusOf } from "./report.ts";
import type { Drawings } from "./status.ts";
import { Watch } from "./watch.ts";

const PUSH_MILLISECONDS = 1000;

export interface Monitor extends Served {
  /** Takes the run's events and readings. */
  watch: Watch;
}

export function serveMonitor(job: string, plan: Plan, port: number, access: Access): Monitor {
  const live = plan.sources.some((node) => !node.source.bounded);
  const watch = new Watch(outlineOf(job, plan), live, systemClock);
  const push = new Push(() => JSON.stringify(statusOf(watch)), PUSH_MILLISECONDS);
  let drawings: Drawings | undefined;

  // Libraries load when they are first needed, so that they don't delay the job's start.
  const routes = new Hono()
    .get("/healthz", (c) => c.text("ok\n"))
    .get("/readyz", (c) => c.text(`${watch.state}\n`, watch.state === "running" ? 200 : 503))
    .get("/metrics", async (c) => {
      const { CONTENT_TYPE, metricsOf } = await import("./prometheus.ts");
      return c.body(await metricsOf(watch), 200, { "content-type": CONTENT_TYPE });
    })
    .get("/drawings", async (c) => {
      drawings ??= (await import("./drawing.ts")).drawingsOf(watch.graph);
      return c.json(drawings);
    })
    .get("/api/graph", (c) => c.json(watch.graph))
    .get("/api/status", (c) => c.json(statusOf(watch)))
    .get("/api/events", push.route);
  const site = { page: "api/monitor/page", routes, open: ["/healthz", "/readyz"] };
  const served = serveSite(site, new Authenticator(access), { number: port, flag: "--monitor" });
  return {
    watch,
    url: served.url,
    async [Symbol.asyncDispose](): Promise<void> {
      await push[Symbol.asyncDispose]();
      await served[Symbol.asyncDispose]();
    },
  };
}
