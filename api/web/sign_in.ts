/**
 * Lets in the requests that bring the token, or the cookie that a browser gets for it.
 *
 * @module
 */
import { type Context, Hono } from "hono";
import { bodyLimit } from "hono/body-limit";
import { deleteCookie, getCookie, setCookie } from "hono/cookie";
import type { Authenticator } from "./access.ts";

const LONGEST_FORM_BYTES = 8192;
const WRONG = "That is not this server's access token.";
const CHANGED = "The access token has changed since you signed in.";

export interface SignInOptions {
  authenticator: Authenticator;
  /** The paths that need no token. */
  open: ReadonlySet<string>;
  /** Answers with the form, and what went wrong with the last try. */
  form(c: Context, problem: string): Promise<Response>;
}

/** Browsers share cookies between ports, where other jobs may have other tokens. */
function cookieOf(c: Context): string {
  return `weir-${new URL(c.req.url).port || "default"}`;
}

/** The routes that come before all others. */
export function signIn({ authenticator, open, form }: SignInOptions): Hono {
  const { pass } = authenticator, routes = new Hono();
  if (pass === undefined) {
    return routes.on("POST", ["/", "/sign-out"], (c) => c.redirect("./", 303));
  }
  const refuse = (c: Context, problem: string): Promise<Response> => {
    c.header("www-authenticate", "Bearer");
    return form(c, problem);
  };
  // A browser keeps the address's part after the `#` across a redirect, and so the link's view.
  const admit = (c: Context): Response => {
    setCookie(c, cookieOf(c), pass, { httpOnly: true, sameSite: "Lax" });
    return c.redirect("./", 303);
  };
  // A token has no spaces, and one that was pasted often does.
  const isRight = (token: string): boolean => authenticator.admits({ token: token.trim() });
  return routes
    .post("/", bodyLimit({ maxSize: LONGEST_FORM_BYTES }), async (c) => {
      const token = new URLSearchParams(await c.req.text()).get("token") ?? "";
      return isRight(token) ? admit(c) : await refuse(c, WRONG);
    })
    .post("/sign-out", (c) => {
      deleteCookie(c, cookieOf(c));
      return c.redirect("./", 303);
    })
    .use(async (c, next) => {
      const { path } = c.req, linked = path === "/" ? c.req.query("token") : undefined;
      if (linked !== undefined && isRight(linked)) return admit(c);
      const token = /^Bearer +(.*)$/i.exec(c.req.header("authorization") ?? "")?.[1];
      const cookie = getCookie(c, cookieOf(c));
      if (open.has(path) || authenticator.admits({ token, pass: cookie })) return await next();
      if (path === "/") {
        return await refuse(c, linked !== undefined ? WRONG : cookie ? CHANGED : "");
      }
      c.header("www-authenticate", "Bearer");
      return c.json({ error: "This needs the access token, as: Authorization: Bearer TOKEN" }, 401);
    });
}
