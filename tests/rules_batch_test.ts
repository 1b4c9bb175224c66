import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { runJob } from "@weir/flow";
import { scratch } from "./support/scratch.ts";
import { assertSameRows, lakeOf, outputOf, parquetRows, type Rows } from "./support/tables.ts";

const SENTIMENT = import.meta.resolve("@weir/flow/jobs/sentiment");
const BATCH = import.meta.resolve("@weir/flow/jobs/batch");
const PROFILES = "ticker,company_name,sector\nA,Acme Inc.,Tools\nB,Bolt plc,Tools\n";

const moduleWith = (weight: number) =>
  `import { sentimentJob } from "${SENTIMENT}";
  export default sentimentJob({
    filter: (tweet) => tweet.user_id !== "bot",
    symbols: (tweet) => tweet.symbols.map((symbol) => symbol === "C" ? "B" : symbol),
    weight: (tweet) => tweet.user_id === "ann" ? ${weight} : 1,
  });`;

/** A row without its fractions, whose last digits depend on the order of adding. */
const keyOf = (row: object) => Object.values(row).filter((value) => !(value % 1)).join();

function market(): { tweets: string[]; prices: string[] } {
  let seed = 11;
  const below = (n: number) => (seed = seed * 48271 % 2147483647) % n;
  const pick = (...choices: string[]) => choices[below(choices.length)]!;
  const at = (hours: number) => new Date(Date.UTC(2021, 2, 10, hours)).toISOString();
  const tweets = Array.from({ length: 200 }, (_, id) =>
    JSON.stringify({
      id,
      created_at: at(id),
      user_id: pick("ann", "bob", "cy", "bot"),
      text: [
        pick("", "", "", "RT @a:"),
        pick("$A", "Acme", "$A $C", "Bolt", "$A $B $M"),
        pick("good", "bad", "awful", "horrible"),
      ].join(" "),
    }));
  const prices = ["A", "B", "M"].flatMap((symbol) =>
    Array.from({ length: 100 }, (_, i) => `${symbol},${at(2 * i)},${90 + below(20)}`)
  );
  // Each tenth tweet comes last, and so is late under a bound.
  const late = (_: string, index: number) => index % 10 === 0;
  return { tweets: [...tweets.filter((_, i) => !late(_, i)), ...tweets.filter(late)], prices };
}

Deno.test("the batch job gives the stream's tables under all rules, with late tweets, and without the rules' files", async () => {
  using folder = scratch();
  const { tweets, prices } = market(), module = folder.file("rules.ts", moduleWith(3));
  const options = {
    tweets: [folder.file("tweets.jsonl", tweets.join("\n"))],
    prices: [folder.file("prices.csv", ["symbol,time,close", ...prices].join("\n"))],
    profiles: folder.file("profiles.csv", PROFILES),
    ...{ maxSymbols: 2, dropRetweets: true, dropCopies: true, matchNames: true, alertMentions: 2 },
    ...{ benchmark: "M", session: "09:30-16:00 America/New_York", bar: "2h" },
  };
  const [whole, late] = [`${folder.path}/whole`, `${folder.path}/late`];
  const stream = (out: string, more = {}, job = module) =>
    runJob(job, { out, workers: 1, options: { ...options, ...more } });
  await stream(whole);
  const expected = await outputOf(whole);
  assert.ok(expected["gold/alerts"].length > 0 && expected["gold/sectors"].length > 50);

  await stream(whole, { profiles: folder.file("moved.csv", PROFILES) });
  const edited = folder.file("edited.csv", PROFILES.replace("Tools", "Toys"));
  await assert.rejects(
    stream(whole, { profiles: edited }),
    /--profiles was "a file with the digest/,
  );
  await assert.rejects(
    stream(whole, {}, folder.file("b.ts", moduleWith(4))),
    /--rules was .*weight/,
  );
  await assert.rejects(stream(whole, {}, SENTIMENT), /--rules was .* and is now not set/);

  await stream(late, { lateness: "0s" });
  assert.notDeepEqual((await lakeOf(late))["gold/sectors"], expected["gold/sectors"]);
  for (const path of [module, options.profiles]) Deno.removeSync(path);
  await runJob(BATCH, { out: late, workers: 2 });
  const corrected = await outputOf(late);
  for (const table in expected) {
    const sorted = (rows: Rows) => rows.toSorted((a, b) => keyOf(a) < keyOf(b) ? -1 : 1);
    assertSameRows(sorted(corrected[table]), sorted(expected[table]), table);
  }

  // Without checkpoints, the files say which columns bronze has.
  await runJob(BATCH, {
    out: `${folder.path}/bare`,
    workers: 1,
    options: { lake: `${late}/lake` },
  });
  assertSameRows(await parquetRows(`${late}/lake/bronze/tweets`), expected["bronze/tweets"]);

  const plain = { tweets: options.tweets, tables: ["bronze/tweets"], serving: "none" };
  await runJob(SENTIMENT, { out: whole, workers: 1, fresh: true, options: plain });
  const sectors = `${whole}/lake/gold/sectors`;
  assert.deepEqual(existsSync(sectors) ? await parquetRows(sectors) : [], []);
});
