/**
 * Serves the results of the sentiment, batch and trading jobs, as a page and as a JSON API.
 *
 * @module
 */
import { join } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { Hono } from "hono";
import { WeirError } from "@weir/flow";
import { placeOf, SERVING_SERVERS, shownPlace } from "../common/places.ts";
import { KEYSPACE } from "../sentiment/serving.ts";
import { DATABASE } from "../trading/serving.ts";
import { type Access, Authenticator } from "../../api/web/access.ts";
import { serveSite } from "../../api/web/site.ts";
import { changesOf } from "./changes.ts";
import { commandsFor } from "./commands.ts";
import { LakeTweets } from "./queries/lake.ts";
import { status } from "./queries/status.ts";
import { apiOf } from "./routes.ts";
import { Runs } from "./runs.ts";
import { openStore } from "./store.ts";

/** Options of {@linkcode serveDashboard}. Each is also a flag of `weir dashboard`. */
export interface DashboardOptions extends Access {
  /** The folder of the job's output. Defaults to `out`, unless `serving` is given. */
  out?: string;
  /** A SQLite file or a `cassandra://` or `postgres://` address. Defaults to `serving.db` under `out`. */
  serving?: string;
  /** The same for the trading job. Defaults to `serving`, in which the keyspace defaults to `trading`. */
  trading?: string;
  /** The folder or `s3://` address of the tweets that serving no longer has. Defaults to `lake` under `out`. */
  lake?: string;
  /** The same for the checkpoints, which say how the jobs are doing. Defaults to `checkpoints` under `out`. */
  checkpoints?: string;
  /** Defaults to 8420, or to a free port if that is taken. 0 picks a free one. */
  port?: number;
}

/** A dashboard that is listening. Dispose of it to stop it. */
export interface Dashboard extends AsyncDisposable {
  /** Where a browser on this machine finds it. */
  url: string;
  /** Where it reads, without a login. */
  store: string;
  /** Whether the store has no results. Throws if it can't be read. */
  isEmpty(): Promise<boolean>;
}

const USUAL_PORT = 8420;

/** Starts the dashboard. The store may be written meanwhile, and needn't exist yet. */
export async function serveDashboard(options: DashboardOptions = {}): Promise<Dashboard> {
  const { serving, port, out = serving === undefined ? "out" : undefined } = options;
  const { lake = out === undefined ? undefined : join(out, "lake") } = options;
  if (serving === "none") {
    throw new WeirError("The dashboard reads the serving store. Drop --serving none");
  }
  if (out?.includes("://")) throw new WeirError("--out is a folder. Give an address to --serving");
  const authenticator = new Authenticator(options), location = serving ?? join(out!, "serving.db");
  await using parts = new AsyncDisposableStack();
  const places = [
    placeOf("--serving", location, SERVING_SERVERS, KEYSPACE),
    placeOf("--trading", options.trading ?? location, SERVING_SERVERS, DATABASE),
  ] as const;
  const market = parts.use(await openStore(places[0]));
  const trading = isDeepStrictEqual(...places) ? market : parts.use(await openStore(places[1]));
  const runs = new Runs({ out, checkpoints: options.checkpoints });
  const sources = {
    market,
    trading,
    lake: lake === undefined ? undefined : new LakeTweets(lake, runs),
    runs,
    commands: commandsFor({ ...options, out }),
  };
  const changes = changesOf(sources), api = apiOf(sources).get("/events", changes.route);
  const routes = new Hono().route("/", api).get("/healthz", (c) => c.text("ok\n"));
  const libraries = {
    echarts: () => import("echarts/dist/echarts.esm.min.mjs", { with: { type: "text" } }),
  };
  const { url } = parts.use(
    serveSite(
      { page: "jobs/dashboard/page", libraries, routes, open: ["/healthz"] },
      authenticator,
      {
        number: port ?? USUAL_PORT,
        flag: "--port",
        orAny: port === undefined,
      },
    ),
  );
  parts.use(changes);
  // A job that has just ended takes its dashboard along, whose last event says how it ended.
  parts.defer(() => runs.forget());
  const running = parts.move();
  return {
    url,
    store: shownPlace(location),
    isEmpty: async () => (await status(sources)).empty,
    [Symbol.asyncDispose]: () => running.disposeAsync(),
  };
}
