import { Buffer } from "node:buffer";
import { setTimeout as sleep } from "node:timers/promises";
import type { IntakeContext } from "../../runtime/contracts/intake.ts";
import { messageOf, WeirError } from "../../runtime/failures/errors.ts";
import { hostNameOf, isLoopback, isSameSecret, localUrl } from "../common/hosts.ts";
import { type Inbox, Refusal } from "../inbox/inbox.ts";

export interface ServerSpec {
  hostname: string;
  port: number;
  token: string | undefined;
  maxBody: number;
}

const STATUS = { invalid: 400, conflict: 422, full: 429, closed: 503 } as const;
/** How long a stop waits for the requests that are under way. */
const GRACE_MILLISECONDS = 1000;
const ROOT = /^[^/]*\/\/[^/]*\/(\?|$)/;
const ACCEPTED = { status: 202 };

/** Answers requests for an inbox, on the main thread. */
export function serve(
  spec: ServerSpec,
  inbox: Inbox,
  source: string,
  { notify, warn }: IntakeContext,
): AsyncDisposable {
  const { hostname, port, maxBody } = spec;
  const answer = async (request: Request): Promise<Response> => {
    const { headers } = request, refusal = refusalOf(request, spec);
    if (refusal) return refusal;
    const body = await bodyOf(request, maxBody);
    if (!body) {
      return failure(413, `The body is over ${maxBody} bytes. Send fewer records at a time`);
    }
    // The header's standard has it in quotes, and most clients don't.
    const key = headers.get("idempotency-key")?.replace(/^"(.*)"$/, "$1");
    try {
      return Response.json(
        { records: await inbox.accept({ encoding: "text", body }, key) },
        ACCEPTED,
      );
    } catch (error) {
      if (error instanceof Refusal) {
        return failure(
          STATUS[error.kind],
          error.message,
          error.retry ? { "retry-after": "1" } : {},
        );
      }
      warn(messageOf(error));
      return failure(503, "The records could not be stored. Try later", { "retry-after": "1" });
    }
  };
  let server: Deno.HttpServer<Deno.NetAddr>;
  try {
    const onError = (): Response => failure(400, "The request was cut off");
    server = Deno.serve({ hostname, port, onListen(): void {}, onError }, answer);
  } catch (cause) {
    const problem = cause instanceof Deno.errors.AddrInUse ? "it is in use" : messageOf(cause);
    throw new WeirError(
      `Source "${source}" cannot listen on port ${port} of ${hostname}: ${problem}. Choose another`,
    );
  }
  notify({ type: "listening", source, url: localUrl({ ...server.addr, hostname }) });
  return {
    async [Symbol.asyncDispose](): Promise<void> {
      await Promise.race([server.shutdown(), sleep(GRACE_MILLISECONDS, undefined, { ref: false })]);
    },
  };
}

function refusalOf({ method, url, headers }: Request, { token }: ServerSpec): Response | undefined {
  if (token !== undefined) {
    if (!isSameSecret(/^Bearer +(.*)$/i.exec(headers.get("authorization") ?? "")?.[1], token)) {
      return failure(401, "Bring the token as a bearer token", { "www-authenticate": "Bearer" });
    }
  } else if (headers.has("origin") && !isLocalPage(headers.get("origin")!)) {
    // Any page that the user has open could otherwise post here.
    return failure(403, "Pages of other machines may not post here without a token");
  }
  if (!ROOT.test(url)) return failure(404, "There is no such route. Post records to /");
  return method === "POST" ? undefined : failure(405, "Post records to /", { allow: "POST" });
}

function isLocalPage(origin: string): boolean {
  return isLoopback(hostNameOf(URL.parse(origin)?.host ?? "") ?? "");
}

/** Gives nothing for a body that is too large, and holds no more of it than the limit. */
async function bodyOf(request: Request, most: number): Promise<Uint8Array | undefined> {
  const length = request.headers.get("content-length"), parts: Uint8Array[] = [];
  if (length !== null) return Number(length) > most ? undefined : await request.bytes();
  let size = 0;
  for await (const part of request.body?.values({ preventCancel: true }) ?? []) {
    if ((size += part.length) > most) return undefined;
    parts.push(part);
  }
  return Buffer.concat(parts);
}

function failure(status: number, error: string, headers: Record<string, string> = {}): Response {
  return Response.json({ error }, { status, headers });
}
