import assert from "node:assert/strict";
import { manifestOf, refuses, startWeir, succeeds, until } from "../support/command.ts";
import { filesUnder, scratch } from "../support/scratch.ts";
import { parquetRows, query, tableAt } from "../support/tables.ts";
import { TOKEN, xServer } from "../support/x_server.ts";

const SEARCH = ["run", "sentiment", "--tweets", "x://search?query=$ZED #up"];

Deno.test("a search resumes in the middle of its pages after a kill, and no older page is late", async () => {
  using folder = scratch();
  await using server = xServer();
  const out = `${folder.path}/out`,
    options = { cwd: folder.path, env: server.env },
    long = "$ZED #up ".repeat(40);
  server.publish(300, { gap: 60_000, ago: 600_000 });
  server.publish(1, { text: long });
  const stuck = Promise.withResolvers<Response>(),
    args = [...SEARCH, "--max-posts", "301", "--checkpoint-interval", "50ms"];
  server.interruptions.push((usual) => usual(), () => stuck.promise);
  {
    await using job = startWeir(args, options);
    await until(() =>
      manifestOf(out)?.sources[0].counts.read === 100 && server.requests.length === 2
    );
    job.kill("SIGKILL");
    stuck.resolve(new Response());
  }
  const { stdout, stderr } = await succeeds(args, options);
  assert.match(stderr, /Resuming[^]*after 301 posts, at its cap/);
  assert.match(stdout, /tweets: 301 read, 0 rejected, 0 late/);
  assert.equal(server.billed, 301);
  assert.deepEqual(
    await parquetRows(`${out}/lake/bronze/tweets`, "id, created_at, text"),
    server.posts,
  );
  assert.deepEqual(
    await query(`SELECT sum(mentions) AS n FROM ${tableAt(`${out}/lake/gold/sentiment_windows`)}`),
    [{ n: 5 * 301 }],
  );
  assert.deepEqual(
    filesUnder(out).filter((name) => Deno.readTextFileSync(`${out}/${name}`).includes(TOKEN)),
    [],
  );
});

Deno.test("windows close once a sweep is over, and a stopped job goes on from its newest post", async () => {
  using folder = scratch();
  await using server = xServer();
  const out = `${folder.path}/out`,
    args = [...SEARCH, "--checkpoint-interval", "50ms", "--idle-after", "1h"];
  server.publish(150, { gap: 60_000 });
  for (const expected of [150, 152]) {
    await using job = startWeir(args, { cwd: folder.path, env: server.env });
    await until(() => manifestOf(out)?.sources[0].counts.read === expected);
    const { checkpoint } = manifestOf(out);
    await until(() => manifestOf(out).checkpoint > checkpoint + 1);
    job.kill("SIGTERM");
    assert.equal((await job.ended).code, 0);
    server.publish(2, { gap: 0 });
  }
  assert.equal(server.billed, 152);
  assert.ok((await parquetRows(`${out}/lake/gold/sentiment_windows`)).length > 140);
});

Deno.test("--start and --until bound a search, and a wrong setting is named", async () => {
  using folder = scratch();
  await using server = xServer();
  const options = { cwd: folder.path, env: server.env };
  server.publish(20, { gap: 3_600_000, ago: 1000 });
  const { stdout } = await succeeds([...SEARCH, "--start", "latest", "--until", "end"], options);
  assert.match(stdout, /tweets: 1 read/);
  const using = (env) => ({ ...options, env: { ...server.env, ...env } });
  await refuses(SEARCH, /Set X_BEARER_TOKEN/, using({ X_BEARER_TOKEN: "" }));
  await refuses(
    SEARCH,
    /X_API_URL must be an https/,
    using({ X_API_URL: server.env.X_API_URL.replace("http", "ftp") }),
  );
  await refuses([...SEARCH, "--max-posts", "5"], /--max-posts cannot be 5/, options);
});
