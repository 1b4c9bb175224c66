import assert from "node:assert/strict";
import { serveDashboard } from "@weir/flow/dashboard";
import { startWeir, succeeds, until } from "./support/command.ts";
import { apiAt } from "./support/dashboard_api.ts";
import { inputFlags, marketLines } from "./support/market.ts";
import { DAY, MINUTE, truthOf } from "./support/market_truth.ts";
import { filesUnder, scratch } from "./support/scratch.ts";
import { assertSameRows } from "./support/tables.ts";

const START = Date.UTC(2021, 0, 29), ALL = 100_000;

/** Goes from page to page, each of which must know how many there are. */
async function paged(get, path: string, expected: number) {
  const tweets = [];
  do {
    const page = await get(`${path}&offset=${tweets.length}&limit=37`);
    assert.deepEqual([page.total, page.lacks], [expected, null]);
    assert.ok(page.tweets.length > 0);
    tweets.push(...page.tweets);
  } while (tweets.length < expected);
  return tweets;
}

for (const partition of ["month", "hour"]) {
  Deno.test(`all tweets of a range can be paged, searched and sorted, in a lake by ${partition}`, async () => {
    using folder = scratch();
    const out = folder.path, truth = truthOf(out);
    const flags = ["--out", out, "--partition", partition, "--retain", "1d"];
    await succeeds(["run", "sentiment", ...inputFlags(folder, marketLines(6000, 6)), ...flags]);
    await using withLake = await serveDashboard({ out, port: 0 });
    await using without = await serveDashboard({ serving: `${out}/serving.db`, port: 0 });
    const get = apiAt(withLake.url),
      about = (from, to) => `tweets?symbol=$aaa&from=${from}&to=${to}`;

    const dropped = await apiAt(without.url)(about(START, START + DAY));
    assert.deepEqual([dropped.tweets, dropped.lacks, dropped.mentions > 50], [[], "expired", true]);
    for (let from = START; from < START + 6 * DAY; from += DAY) {
      const expected = await truth.tweets(ALL, "AAA", from, from + DAY);
      assert.ok(expected.length > 50);
      assertSameRows(await paged(get, about(from, from + DAY), expected.length), expected);
    }

    const whole = about(START, START + 6 * DAY), all = await truth.tweets(ALL, "AAA");
    const loved = all.filter(({ text }) => `${text}`.includes("LOVE"));
    assertSameRows(
      await paged(get, `${whole}&search=love&sort=time`, loved.length),
      loved.toReversed(),
    );
    assertSameRows(
      await paged(get, `${whole}&sort=-sentiment`, all.length),
      all.toSorted((a, b) => b.sentiment_score - a.sentiment_score),
    );

    // The minute's own figures have expired, so they come from its tweets.
    const [minute] = await truth.moods("AAA", "minute");
    assert.ok((await get("status")).minutes_from > minute.period_start);
    const { mentions, sentiment_score_avg } = minute,
      old = about(minute.period_start, minute.period_start + MINUTE);
    assertSameRows([await get(old)], [{
      mentions,
      sentiment_score_avg,
      total: mentions,
      lacks: null,
    }]);
    assertSameRows([await apiAt(without.url)(old)], [{ mentions: null, lacks: "expired" }]);
    assertSameRows([await get(about(START - MINUTE, START))], [{
      mentions: 0,
      total: 0,
      lacks: null,
    }]);
  });
}

Deno.test("a bar's tweets are those that its alert counted, from close to close", async () => {
  using folder = scratch();
  const tweets = ["02T20:00", "02T22:00", "04T10:00", "05T21:00", "05T21:01", "06T09:00"].map((
    time,
    id,
  ) => JSON.stringify({ id, created_at: `2015-01-${time}Z`, text: "$A awful, terrible" }));
  const prices = ["02", "05", "06"].map((day, i) => `A,2015-01-${day}T21:00Z,${100 - 10 * i},1`);
  await succeeds([
    "run",
    "sentiment",
    ...inputFlags(folder, { tweets, prices }),
    "--out",
    folder.path,
  ]);
  await using dashboard = await serveDashboard({ out: folder.path, port: 0 });
  const get = apiAt(dashboard.url), { alerts, total } = await get("alerts");
  assert.equal(total, 2);
  for (const [index, ids] of [["5", "4"], ["3", "2", "1"]].entries()) {
    const bar = await get(`tweets?symbol=A&bar=${alerts[index].bar_time}`);
    assert.deepEqual([bar.tweets.map(({ id }) => id), bar.total, bar.mentions], [
      ids,
      ids.length,
      alerts[index].mentions,
    ]);
  }
  assert.equal((await get("tweets?symbol=A&bar=2015-01-05T20:00Z")).total, 0);
});

Deno.test("the status says from when minutes are kept, also within the first hour", async () => {
  using folder = scratch();
  const tweets = ["05", "15", "25", "35", "55"].map((minute, id) =>
    JSON.stringify({ id, created_at: `2015-01-02T10:${minute}Z`, text: "$A" })
  );
  for (const [retain, expected] of [["10m", Date.parse("2015-01-02T10:55Z")], ["1h", null]]) {
    const out = `${folder.path}/${retain}`;
    await succeeds([
      "run",
      "sentiment",
      ...inputFlags(folder, { tweets, prices: [] }),
      "--retain",
      retain,
      "--out",
      out,
    ]);
    await using dashboard = await serveDashboard({ out, port: 0 });
    assert.equal((await apiAt(dashboard.url)("status")).minutes_from, expected);
  }
});

Deno.test("a running job's tweets are read before the lake has published them, with its rules' columns", async () => {
  using folder = scratch();
  const lines = Array.from(
    { length: 2000 },
    (_, id) =>
      `${JSON.stringify({ id, created_at: new Date(START + 100 * id), text: "$A rises" })}\n`,
  );
  await using job = startWeir([
    ...["run", "sentiment", "--tweets", folder.file("tweets.jsonl", lines.join("")), "--follow"],
    ...["--drop-retweets", "--profiles", folder.file("profiles.csv", "ticker,sector\nA,Energy\n")],
    ...["--out", folder.path, "--port", "0", "--checkpoint-interval", "200ms"],
  ]);
  const get = apiAt(await job.address("Dashboard"));
  const first = () => get(`tweets?symbol=A&from=${START}&to=${START + MINUTE}&sort=time&limit=1`);
  await until(async () => (await get("tweets?symbol=A&limit=1")).tweets[0]?.id === "1999");
  await until(async () => {
    const { total, mentions, lacks } = await first();
    assert.notEqual(lacks, "expired");
    return total === 600 && mentions === 600;
  });
  assert.equal((await first()).tweets[0].id, "0");
  assert.deepEqual(
    filesUnder(`${folder.path}/lake/bronze/tweets`).filter((name) => name.endsWith(".parquet")),
    [],
  );
  await until(async () => (await get("sector-moods")).sectors[0]?.cells.at(-1).mentions === 2000);
});
