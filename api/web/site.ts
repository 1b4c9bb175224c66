/**
 * What the dashboard and the monitor share: guards, files, errors and listening.
 *
 * @module
 */
import { hash } from "node:crypto";
import { type Context, Hono } from "hono";
import { etag } from "hono/etag";
import { HTTPException } from "hono/http-exception";
import { secureHeaders } from "hono/secure-headers";
import { localUrl } from "../../connectors/common/hosts.ts";
import { messageOf, WeirError, wholeNumber } from "../../runtime/failures/errors.ts";
import { withoutPasswords } from "../../runtime/failures/secrets.ts";
import type { Authenticator } from "./access.ts";
import { assetsIn, librariesOf, type Library } from "./assets.ts";
import { signIn } from "./sign_in.ts";

export interface Site {
  /** The folder of its page, such as `api/monitor/page`. */
  page: string;
  /** What its scripts import besides Preact, by name. */
  libraries?: Record<string, Library>;
  routes: Hono;
  /** The paths that need no token. */
  open?: readonly string[];
}

/** A server that is listening. */
export interface Served extends AsyncDisposable {
  /** Where a browser on this machine finds it. */
  url: string;
}

/** Answers a site's requests. */
export function handlerOf(site: Site, authenticator: Authenticator): Hono["fetch"] {
  const shared = assetsIn("api/web/page"),
    { assets: libraries, importMap } = librariesOf(site.libraries);
  const assets = new Map([...shared, ...assetsIn(site.page), ...libraries]);
  const head = `<script type="importmap">${importMap}</script>` +
    (authenticator.pass ? '<meta name="signed-in">' : "");
  const open = new Set([...site.open ?? [], ...shared.map(([path]) => `/assets/${path}`)]);
  /** `filling` is our own markup, which takes the place of a page's one comment. */
  const send = async (
    c: Context,
    name: string,
    filling = head,
    status: 200 | 401 = 200,
  ): Promise<Response> => {
    const asset = assets.get(name);
    if (!asset) return c.notFound();
    const text = await asset.load();
    return c.body(name.endsWith(".html") ? text.replace(/<!--.*-->/, filling) : text, status, {
      "content-type": asset.type,
      "cache-control": "no-cache",
    });
  };
  const form = (c: Context, problem: string): Promise<Response> =>
    send(c, "api/web/page/sign_in.html", problem, 401);

  const app = new Hono();
  app.use(secureHeaders({
    strictTransportSecurity: false,
    // Without TLS a browser would only complain of these.
    crossOriginOpenerPolicy: false,
    originAgentCluster: false,
    contentSecurityPolicy: {
      defaultSrc: ["'self'"],
      scriptSrc: ["'self'", `'sha256-${hash("sha256", importMap, "base64")}'`],
      baseUri: ["'none'"],
      formAction: ["'self'"],
      frameAncestors: ["'self'"],
    },
  }));
  app.use(async (c, next) => {
    c.header("cache-control", "no-store");
    if (!authenticator.knows(c.req.header("host") ?? new URL(c.req.url).host)) {
      return c.json({ error: "This host's name is not known here. Add it with --allow-host" }, 403);
    }
    return await next();
  });
  app.route("/", signIn({ authenticator, open, form }));
  app.get("/", (c) => send(c, `${site.page}/index.html`));
  app.get("/assets/*", etag(), (c) => send(c, c.req.path.slice("/assets/".length)));
  app.route("/", site.routes);
  app.notFound((c) => c.json({ error: "There is no such route" }, 404));
  app.onError((error, c) =>
    c.json(
      { error: withoutPasswords(messageOf(error)) },
      error instanceof HTTPException ? error.status : 500,
    )
  );
  return app.fetch;
}

export interface Port {
  number: number;
  /** The flag that sets it, for messages. */
  flag: string;
  /** Whether any free port will do when this one is taken. */
  orAny?: boolean;
}

export function serveSite(site: Site, authenticator: Authenticator, port: Port): Served {
  const { number, flag, orAny } = port, hostname = authenticator.address;
  wholeNumber(flag, number, 0, 65_535);
  const stop = new AbortController();
  let server: Deno.HttpServer<Deno.NetAddr>;
  try {
    const options = { hostname, port: number, signal: stop.signal, onListen(): void {} };
    server = Deno.serve(options, handlerOf(site, authenticator));
  } catch (cause) {
    const taken = cause instanceof Deno.errors.AddrInUse;
    if (taken && orAny) return serveSite(site, authenticator, { number: 0, flag });
    const problem = taken
      ? `it is in use. Choose another with ${flag}`
      : `${messageOf(cause)}. Check --listen and ${flag}`;
    throw new WeirError(`Cannot listen on port ${number} of ${hostname}: ${problem}`, { cause });
  }
  return {
    url: localUrl({ ...server.addr, hostname }),
    // Pages hold their streams open, so this doesn't wait for them.
    [Symbol.asyncDispose](): Promise<void> {
      stop.abort();
      return server.finished;
    },
  };
}
