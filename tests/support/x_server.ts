/**
 * A stand-in for the recent search of the X API v2, on loopback.
 *
 * @module
 */
const WEEK = 7 * 86_400_000, EPOCH = 1_288_834_974_657;
export const TOKEN = "secret%2Btoken";

export function xServer({ spelling = "tweet" } = {}) {
  /** A retweet has its `original`, and an edited post the ids of all its `versions`. */
  const posts: {
    id: string;
    created_at: string;
    text: string;
    original?: { id: string; text: string };
    versions?: string[];
  }[] = [];
  const state = {
    /** The parameters of each request, and when it came. */
    requests: [] as Record<string, string>[],
    billed: 0,
    /** Tokens of an earlier generation are refused. */
    generation: 0,
    /** Each may answer one request in the server's place. */
    interruptions: [] as ((usual: () => Response) => Response | Promise<Response>)[],
    /** How far the server's clock is ahead. */
    ahead: 0,
  };
  const invalid = (name: string, value: string) =>
    Response.json({
      errors: [{ parameters: { [name]: [value] }, message: `The \`${name}\` value is not valid` }],
      title: "Invalid Request",
    }, { status: 400 });

  function search(given: Record<string, string>): Response {
    const {
      query,
      max_results = "10",
      since_id,
      until_id,
      start_time,
      next_token,
      [`${spelling}.fields`]: fields = "",
      expansions,
      ...others
    } = given;
    const oldest = Date.now() + state.ahead - WEEK,
      timeOf = (id: string) => Number(BigInt(id) >> 22n) + EPOCH;
    const [generation, below, since] = next_token?.split("_") ?? [];
    const wrong = Object.keys(others)[0] ?? Object.entries({
      expansions: expansions &&
        expansions !== (spelling === "tweet" ? "referenced_tweets.id" : "referenced_posts"),
      query: !query || query.includes("("),
      max_results: !(+max_results >= 10 && +max_results <= 100),
      since_id: since_id && timeOf(since_id) < oldest,
      start_time: start_time &&
        (since_id || until_id || Date.parse(start_time) < oldest ||
          Date.parse(start_time) > Date.now() - 10_000),
      next_token: next_token && (+generation! !== state.generation || since !== (since_id ?? "")),
    }).find(([, isWrong]) => isWrong)?.[0];
    if (wrong) return invalid(wrong, given[wrong]!);
    const before = below ?? until_id;
    const matches = posts.filter(({ id, text }) =>
      text.includes(query!) && BigInt(id) > BigInt(since_id ?? 0) &&
      (!before || BigInt(id) < BigInt(before)) &&
      timeOf(id) >= (start_time ? Date.parse(start_time) : oldest)
    ).sort((a, b) => BigInt(a.id) < BigInt(b.id) ? 1 : -1);
    const page = matches.slice(0, +max_results),
      note = `note_${spelling}`,
      wanted = fields.split(",");
    const originals = expansions ? page.flatMap(({ original }) => original ?? []) : [];
    state.billed += page.length + originals.length;
    const cut = (text: string, length: number) =>
      text.length > length ? `${text.slice(0, length - 1)}…` : text;
    const data = page.map(({ id, created_at, text, original, versions = [id] }) => ({
      id,
      text: cut(text, original ? 140 : 280),
      [`edit_history_${spelling}_ids`]: versions,
      ...expansions && original &&
        { [`referenced_${spelling}s`]: [{ type: "retweeted", id: original.id }] },
      ...wanted.includes("created_at") && { created_at },
      ...wanted.includes("author_id") && { author_id: "7" },
      ...wanted.includes(note) && text.length > 280 && { [note]: { text } },
    }));
    if (page.length === 0) return Response.json({ meta: { result_count: 0 } });
    const more = matches.length > page.length &&
      { next_token: `${state.generation}_${page.at(-1)!.id}_${since_id ?? ""}` };
    return Response.json({
      data,
      ...originals.length > 0 && { includes: { [`${spelling}s`]: originals } },
      meta: {
        result_count: page.length,
        newest_id: page[0]!.id,
        oldest_id: page.at(-1)!.id,
        ...more,
      },
    });
  }

  const server = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, (request) => {
    const url = new URL(request.url), given = Object.fromEntries(url.searchParams);
    if (url.pathname !== "/2/tweets/search/recent") {
      return new Response("Not Found", { status: 404 });
    }
    if (request.headers.get("authorization") !== `Bearer ${TOKEN}`) {
      return Response.json({ title: "Unauthorized", detail: "Unauthorized", status: 401 }, {
        status: 401,
      });
    }
    state.requests.push({ ...given, at: `${Date.now()}` });
    return state.interruptions.shift()?.(() => search(given)) ?? search(given);
  });
  return Object.assign(state, {
    posts,
    env: { X_API_URL: `http://127.0.0.1:${server.addr.port}`, X_BEARER_TOKEN: TOKEN },
    /** Publishes posts `gap` milliseconds apart, the last of them `ago` milliseconds ago. */
    publish(count: number, { gap = 1, ago = 0, text = "$ZED #up" } = {}) {
      for (let i = count - 1, last = Date.now() + state.ahead - ago; i >= 0; i--) {
        const time = last - i * gap, id = `${(BigInt(time - EPOCH) << 22n) + BigInt(posts.length)}`;
        posts.push({ id, created_at: new Date(time).toISOString(), text });
      }
    },
    [Symbol.asyncDispose]: () => server.shutdown(),
  });
}
