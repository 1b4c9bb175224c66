/**
 * One request to the recent search of the X API v2, with its rate limits and its errors.
 *
 * @module
 */
import type { Server } from "../../runtime/contracts/connector.ts";
import { WeirError } from "../../runtime/failures/errors.ts";
import type { ReadContext } from "../../runtime/contracts/source.ts";
import { request, Trouble, webServer } from "../common/http.ts";
import { parseJson } from "../common/json.ts";
import type { Access } from "./address.ts";
import { type Post, withWholeText } from "./posts.ts";

export interface Page {
  /** The newest first. */
  posts: Post[];
  /** How many others came along, as the originals of retweets do. */
  included: number;
  newestId?: string;
  oldestId?: string;
  nextToken?: string;
}

/** The API won't take a parameter that it gave out itself, since it has grown too old. */
export class Expired extends Error {
  constructor(readonly parameter: string) {
    super(`${parameter} has expired`);
  }
}

interface Problem {
  title?: string;
  detail?: string;
  message?: string;
  type?: string;
  parameters?: Record<string, unknown>;
}

interface Reply extends Problem {
  data?: unknown;
  includes?: { tweets?: Post[]; posts?: Post[] };
  meta?: { newest_id?: string; oldest_id?: string; next_token?: string };
  errors?: Problem[];
}

/** The newer specification says post for tweet. */
const FIELDS = [
  ["tweet.fields", "created_at,author_id,lang,note_tweet", "referenced_tweets.id"],
  ["post.fields", "created_at,author_id,lang,note_post", "referenced_posts"],
] as const;
const EXPIRING = ["next_token", "since_id", "start_time", "until_id"];
/** A limit's window is 15 minutes, so a reset that is further off comes of a wrong clock. */
const PAUSE_MILLISECONDS = { least: 1000, unstated: 60_000, most: 16 * 60_000 };

export class Client {
  readonly #access: Access;
  readonly #context: ReadContext;
  readonly #server: Server;
  #spelling = 0;
  #expands = true;
  #pausedUntil = 0;

  constructor(access: Access, context: ReadContext) {
    this.#access = access;
    this.#context = context;
    this.#server = webServer(`X at ${access.endpoint.host}`);
  }

  /** Waits out rate limits and outages. */
  search(parameters: Record<string, string | undefined>): Promise<Page> {
    return this.#context.persist(this.#server, () => this.#search(parameters));
  }

  async #search(parameters: Record<string, string | undefined>): Promise<Page> {
    if (this.#context.clock.now() < this.#pausedUntil) throw this.#limited();
    const [fields, list, expansions] = FIELDS[this.#spelling]!,
      url = new URL(this.#access.endpoint);
    for (
      const [name, value] of Object.entries({
        ...parameters,
        [fields]: list,
        expansions: this.#expands ? expansions : undefined,
      })
    ) {
      if (value !== undefined) url.searchParams.set(name, value);
    }
    const { status, headers, reply } = await this.#get(url);
    const problems = [reply, ...Array.isArray(reply?.errors) ? reply.errors : []].filter(
      Boolean,
    ) as Problem[];
    const said =
      problems.flatMap(({ title, detail, message }) => message ?? detail ?? title ?? []).join(" ")
        .replaceAll(this.#access.token, "***").slice(0, 400) || `status ${status}`;
    const refuse = (fix: string): WeirError =>
      new WeirError(`X refused the search: ${said.replace(/\.$/, "")}. ${fix}`);
    const capped = problems.some(({ title, type }) =>
      /usage.?cap|credits/i.test(`${title} ${type}`)
    );
    if (status === 402 || (status !== 200 && capped)) {
      throw refuse("Raise the app's cap or credit, and run the same command again");
    }
    if (status === 429 || headers.get("x-rate-limit-remaining") === "0") this.#pause(headers);
    if (status === 429) throw this.#limited();
    if (status >= 500 || status === 408) throw new Trouble("busy", said);
    if (status === 401 || status === 403) {
      throw refuse("Check X_BEARER_TOKEN, and that its app may search");
    }
    const blames = (name: string): boolean =>
      problems.some((each) => each.parameters?.[name]) || said.includes(name);
    if (status === 400 && blames(fields) && this.#spelling === 0) {
      this.#spelling++;
      return await this.#search(parameters);
    }
    if (status === 400 && this.#expands && problems.some((each) => each.parameters?.expansions)) {
      this.#expands = false;
      this.#context.warn("X won't send the originals of retweets, so long ones stay cut short");
      return await this.#search(parameters);
    }
    // An error that lists the valid parameters names them all, so one that is singled out comes first.
    const sent = EXPIRING.filter((name) => parameters[name]);
    const expired = sent.find((name) => problems.some((each) => each.parameters?.[name])) ??
      (problems.some((each) => each.parameters) ? undefined : sent.find(blames));
    if (status === 400 && expired) throw new Expired(expired);
    if (status === 400) throw refuse("Check the query");
    if (status !== 200 || !reply) throw refuse("Check X_API_URL");
    // Without results, and without a count that says so, the search did not run.
    if (!Array.isArray(reply.data) && !reply.meta) throw new Trouble("busy", said);
    if (problems.length > 1) {
      this.#context.warn(`X sent posts along with an error: ${problems[1]!.title ?? said}`);
    }
    const { newest_id: newestId, oldest_id: oldestId, next_token: nextToken } = reply.meta ?? {};
    const originals = reply.includes?.tweets ?? reply.includes?.posts ?? [];
    const posts = (Array.isArray(reply.data) ? reply.data : []).map((post) =>
      withWholeText(post, originals)
    );
    return { posts, included: originals.length, newestId, oldestId, nextToken };
  }

  #get(url: URL): Promise<{ status: number; headers: Headers; reply: Reply | undefined }> {
    const { clock, signal } = this.#context;
    const init = { headers: { authorization: `Bearer ${this.#access.token}` }, signal };
    return request(url, init, clock, async (response) => {
      const text = await response.text(), { status, headers } = response;
      const reply = await Promise.try(() => parseJson(text) as Reply).catch(() => undefined);
      return { status, headers, reply };
    });
  }

  #pause(headers: Headers): void {
    const { least, unstated, most } = PAUSE_MILLISECONDS, now = this.#context.clock.now();
    const reset = 1000 * Number(headers.get("x-rate-limit-reset"));
    this.#pausedUntil = now + (reset > 0 ? Math.min(Math.max(reset - now, least), most) : unstated);
  }

  #limited(): Trouble {
    return new Trouble(
      "busy",
      `its rate limit is reached, until ${
        new Date(this.#pausedUntil).toISOString().slice(11, 19)
      } UTC`,
    );
  }
}
