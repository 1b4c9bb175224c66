import assert from "node:assert/strict";
import { testContext } from "@weir/flow/testing";
import { TOKEN, xServer } from "../../tests/support/x_server.ts";
import { queryOf } from "./address.ts";
import { Client } from "./client.ts";
import { type Progress, search } from "./search.ts";

const DAY = 86_400_000;

/** Each `read` resumes from the stored position, and stops when it has caught up or has `pages`. */
function searching(
  server,
  {
    maxPosts = 10_000,
    query = "$ZED",
    token = TOKEN,
    startTime = undefined as string | undefined,
  } = {},
) {
  const warnings: string[] = [];
  const context = {
    ...testContext(),
    inputs: [],
    batchSize: 100,
    signal: new AbortController().signal,
    warn: (text) => void warnings.push(text),
  };
  const client = new Client({
    endpoint: new URL("/2/tweets/search/recent", server.env.X_API_URL),
    token,
  }, context);
  let progress: Progress = { input: 0, read: 0, startTime };
  return {
    warnings,
    async read(pages = Infinity) {
      const posts = [];
      for await (
        const batch of search(client, progress, {
          query,
          check: (post) => post,
          maxPosts,
          every: 1,
        }, context)
      ) {
        posts.push(...batch.records);
        progress = structuredClone(batch.next);
        if (batch.caughtUp || --pages === 0) break;
      }
      return posts;
    },
  };
}

const ids = (posts) => posts.map(({ id }) => id).sort();

Deno.test("each post is read once, though new ones come between the pages of a sweep", async () => {
  await using server = xServer();
  const { read } = searching(server);
  assert.deepEqual(await read(), []);
  const posts = [];
  for (const count of [250, 130, 0, 3]) {
    server.publish(count, { gap: 0 });
    posts.push(...await read(1));
  }
  posts.push(...await read(), ...await read());
  assert.deepEqual(ids(posts), ids(server.posts));
  assert.equal(server.billed, 383);
});

Deno.test("a search stops at its cap, and is never billed for more", async () => {
  for (
    const [maxPosts, published, expected] of [[10, 500, 10], [105, 500, 105], [250, 500, 250], [
      105,
      100,
      100,
    ]]
  ) {
    await using server = xServer();
    server.publish(published!);
    const { read, warnings } = searching(server, { maxPosts });
    const posts = await read();
    server.publish(50, { gap: 0 });
    posts.push(...await read());
    assert.deepEqual([posts.length, server.billed], [expected, expected]);
    assert.match(warnings.join(), /at its cap.*--max-posts/);
  }
});

Deno.test("a rate limit is waited out, with no request before its reset", async () => {
  await using server = xServer();
  server.publish(150);
  const resets: number[] = [],
    limit = () => ({
      "x-rate-limit-remaining": "0",
      "x-rate-limit-reset": `${resets[resets.push(Math.ceil(Date.now() / 1000) + 1) - 1]}`,
    });
  server.interruptions.push(
    () => Response.json({ title: "Too Many Requests" }, { status: 429, headers: limit() }),
    (usual) => new Response(usual().body, { headers: limit() }),
  );
  assert.equal((await searching(server).read()).length, 150);
  assert.equal(server.requests.length, 3);
  // The two clocks may differ by their rounding.
  resets.forEach((reset, i) => assert.ok(+server.requests[i + 1]!.at >= 1000 * reset - 50));
});

Deno.test("outages are waited out, and errors beside results are only warned of", async () => {
  await using server = xServer();
  server.publish(5);
  const errors = [{ title: "Not Found Error" }];
  server.interruptions.push(
    () => new Response("<html>Bad Gateway", { status: 502 }),
    () => Response.json({ errors }),
    async (usual) => Response.json({ ...await usual().json(), errors }),
  );
  const { read, warnings } = searching(server);
  assert.deepEqual([(await read()).length, warnings], [5, [
    "X sent posts along with an error: Not Found Error",
  ]]);
});

Deno.test("what waiting won't mend is an error that names the fix, and never the token", async () => {
  await using server = xServer();
  await assert.rejects(
    searching(server, { token: "wrong" }).read(),
    /Unauthorized. Check X_BEARER_TOKEN/,
  );
  await assert.rejects(
    searching(server, { query: "(" }).read(),
    /`query` value is not valid. Check the query/,
  );
  server.interruptions.push(
    () =>
      Response.json({ title: "UsageCapExceeded", detail: `Usage cap exceeded for ${TOKEN}` }, {
        status: 429,
      }),
    () =>
      new Response(null, {
        status: 302,
        headers: { location: `${server.env.X_API_URL}/2/tweets/search/recent` },
      }),
  );
  await assert.rejects(
    searching(server).read(),
    /Usage cap exceeded for \*\*\*. Raise the app's cap/,
  );
  await assert.rejects(searching(server).read(), /status 302. Check X_API_URL/);
});

Deno.test("a position that has expired is got past, with a warning where posts may be lost", async () => {
  await using server = xServer();
  server.publish(40, { ago: 3_600_000 });
  server.publish(250, { ago: 60_000 });
  const { read, warnings } = searching(server, {
    startTime: new Date(Date.now() - 600_000).toISOString(),
  });
  const posts = await read(1);
  server.generation++;
  posts.push(...await read());
  assert.deepEqual([ids(posts), warnings], [ids(server.posts.slice(40)), []]);
  server.ahead = 8 * DAY;
  server.publish(3);
  assert.deepEqual(ids(await read()), ids(server.posts.slice(-3)));
  assert.match(warnings.join(), /over seven days/);
});

Deno.test("long texts are asked for by either specification's name", async () => {
  for (const spelling of ["tweet", "post"]) {
    await using server = xServer({ spelling });
    server.publish(1, { text: "$ZED ".repeat(100) });
    assert.equal((await searching(server).read())[0][`note_${spelling}`].text.length, 500);
  }
});

Deno.test("an address holds one query, with its hashtags", () => {
  assert.equal(queryOf("x://search?query=($A OR #b)+lang:en%20S%26P"), "($A OR #b) lang:en S&P");
  for (
    const address of [
      "x://users?query=a",
      "x://search",
      "x://search?query=",
      "x://search?query=S&P",
    ]
  ) {
    assert.throws(() => queryOf(address), /Cannot use the address/);
  }
});

for (const spelling of ["tweet", "post"]) {
  Deno.test(`a retweet has its whole text, and an edited ${spelling} comes once`, async () => {
    await using server = xServer({ spelling });
    const { read } = searching(server), texts = async () => (await read()).map((post) => post.text);
    const original = { id: "5", text: `$ZED ${"long ".repeat(40)}is doomed` };
    const publish = (text: string, more = {}) => {
      server.publish(1, { text });
      return Object.assign(server.posts.at(-1)!, more);
    };
    const edit = (post, text: string) => {
      const edited = publish(text), versions = post.versions ??= [post.id];
      versions.push(edited.id);
      return Object.assign(edited, { versions });
    };
    publish(`RT @a: ${original.text}`, { original });
    const first = publish("$ZED frist");
    edit(publish("$ZED scond"), "$ZED second");
    assert.deepEqual(await texts(), ["$ZED second", "$ZED frist", `RT @a: ${original.text}`]);
    edit(first, "$ZED first");
    publish("$ZED third");
    assert.deepEqual(await texts(), ["$ZED third"]);
  });
}
