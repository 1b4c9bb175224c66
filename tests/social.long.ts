import assert from "node:assert/strict";
import { succeeds } from "./support/command.ts";
import { killAndRescale } from "./support/killing.ts";
import { filesUnder, scratch } from "./support/scratch.ts";
import { REGION_CSV, socialLake, socialLines, socialTruth } from "./support/social.ts";
import { assertSameRows, parquetRows, sqliteRows } from "./support/tables.ts";

Deno.test("the social job's tables match SQL after kills, and odd names stay within their folders", async () => {
  using folder = scratch();
  const tweets = folder.file("tweets.jsonl", socialLines(4000).join("\n"));
  const regions = folder.file("regions.csv", REGION_CSV), out = `${folder.path}/out`;
  await killAndRescale([
    "social",
    "--tweets",
    tweets,
    "--regions",
    regions,
    "--scorer",
    "wordcount",
    "--out",
    out,
  ], 400);
  const truth = await socialTruth(tweets, regions),
    rows = (sql) => sqliteRows(`${out}/social.db`, sql);
  const iso = (name) => `strftime('%Y-%m-%dT%H:%M:%fZ', ${name} / 1000.0, 'unixepoch') AS ${name}`;
  assertSameRows(await socialLake(`${out}/lake`), truth.tweets);
  assertSameRows(rows(`SELECT *, ${iso("created_at")} FROM tweets ORDER BY 0 + id`), truth.tweets);
  assertSameRows(
    rows(
      `SELECT *, ${iso("window_start")}, ${
        iso("window_end")
      } FROM sentiment_counts ORDER BY 1, 2, 3`,
    ),
    truth.counts,
  );
  assert.equal((await parquetRows(`${out}/lake/social/rejected`)).length, 10);
  for (const name of filesUnder(`${out}/lake/social/tweets`)) {
    assert.match(name, /^source=[^/]+\/region=[^/]+\/label=\w+\/social-[^/]+\.parquet$/);
  }
});

Deno.test("an input's own fields are kept, also those named as the job's are", async () => {
  using folder = scratch();
  const tweet = { created_at: "2021-03-15T14:30:00Z", text: "so good", lang: "pt-BR" };
  const lines = [
    {
      ...tweet,
      id: "1",
      label: 4,
      original_label: 5,
      symbol: "x",
      source: "é".repeat(99),
      big: JSON.rawJSON("9007199254740993"),
    },
    { ...tweet, id: "2", blob: "x".repeat(1e6) },
  ];
  const tweets = folder.file("t.jsonl", lines.map((line) => JSON.stringify(line)).join("\n"));
  await succeeds(["run", "social", "--tweets", tweets, "--out", folder.path]);
  assertSameRows(await socialLake(`${folder.path}/lake`), [{
    label: "positive",
    region: "Latin America",
    source: "é".repeat(40),
    extra:
      `{"original_label":5,"symbol":"x","big":9007199254740993,"original_original_label":4,"original_source":"${
        "é".repeat(99)
      }"}`,
  }]);
  const [{ reason }] = await parquetRows(`${folder.path}/lake/social/rejected`);
  assert.match(reason, /a document may have 1000000/);
});

Deno.test("with no arguments, the social job labels simulated tweets", async () => {
  using folder = scratch();
  const { stdout } = await succeeds(["run", "social"], { cwd: folder.path });
  const [{ tweets, counted }] = sqliteRows(
    `${folder.path}/out/social.db`,
    "SELECT count(*) AS tweets, (SELECT sum(positive + negative + neutral) FROM sentiment_counts) AS counted FROM tweets",
  );
  assert.equal(counted, 5 * tweets);
  assert.match(
    stdout,
    new RegExp(`tweets: ${tweets.toLocaleString("en-US")} read[^]*The data is simulated`),
  );
});
