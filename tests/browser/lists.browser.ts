import assert from "node:assert/strict";
import { serveDashboard } from "@weir/flow/dashboard";
import { Random } from "../../runtime/support/random.ts";
import { succeeds } from "../support/command.ts";
import { inputFlags } from "../support/market.ts";
import { DAY, HOUR, truthOf } from "../support/market_truth.ts";
import { scratch } from "../support/scratch.ts";
import { allRows, downloaded, drawn, showsTweets } from "./views.ts";
import { PHONE, shows, visit } from "./visit.ts";

const MONDAY = Date.UTC(2015, 0, 5), LONG = "LONG".repeat(30);

/** On each of 60 days: 120 symbols are mentioned once, LEAD's mood comes two days before its return, and FLAT's never changes. */
function market() {
  const random = new Random(7), tweets: object[] = [], prices: string[] = [];
  const moods = Array.from({ length: 60 }, () => random.pick([-2, -1, 1, 2]));
  const words = { "-2": "awful, terrible", "-1": "bad", 1: "fine", 2: "great, wonderful" };
  const add = (time: number, ticker: string, text: string) =>
    tweets.push({ id: tweets.length, created_at: new Date(time), ticker, text });
  let price = 100;
  moods.forEach((mood, day) => {
    const start = MONDAY + day * DAY, close = new Date(start + 21 * HOUR).toISOString();
    add(start, "LEAD", words[mood]);
    add(start, "FLAT", "shares");
    price *= 1 + 0.004 * (moods[day - 2] ?? 0) + 0.001 * random.normal();
    prices.push(`LEAD,${close},${price},1`, `FLAT,${close},${1.08 + day % 7 / 1000},1`);
    if (day < 2) prices.push(`FALL,${close},${100 - 10 * day},1`);
    if (day === 0) add(start + 23 * HOUR, "FALL", "awful, terrible night");
  });
  const last = MONDAY + 59 * DAY + HOUR;
  for (let i = 0; i < 554; i++) {
    add(last + 1000 * i, "SPIKE", i === 3 ? "=1+1 great" : `note n${i}`);
  }
  for (let i = 0; i < 120; i++) add(last + 555_000, `S${String(i).padStart(3, "0")}`, "good");
  for (let i = 0; i < 2; i++) add(last + 555_000, LONG, "good");
  return { tweets: tweets.map((tweet) => JSON.stringify(tweet)), prices };
}

Deno.test("the dashboard's lists and links", async (t) => {
  using folder = scratch();
  const out = folder.path, truth = truthOf(out);
  await succeeds([
    "run",
    "sentiment",
    ...inputFlags(folder, market()),
    "--retain",
    "10m",
    "--out",
    out,
  ]);
  await succeeds(["run", "batch", "--out", out]);
  await using server = await serveDashboard({ out, port: 0 });
  await using seen = await visit(server.url);
  const { page, texts, rows, figures, press, open } = seen;
  const go = (view: string) => page.goto(`${server.url}#/${view}`);

  await t.step(
    "a trending figure opens all its tweets, which can be paged, searched and saved",
    async () => {
      await open("SPIKE");
      await shows(() => texts("#tweets .count"), ["1–50 of 554 tweets"]);
      assert.equal((await figures("tweets")).Mentions, "554");
      const all = await truth.tweets(1000, "SPIKE");
      assert.deepEqual(
        (await allRows(seen, "tweets", "li")).map((row) => row[1]),
        all.map((row) => row.text),
      );
      await page.getByLabel("Order").selectOption("Most bullish first");
      await shows(async () => (await texts("#tweets li .wrap"))[0], "=1+1 great");
      const saved = await downloaded(seen, "tweets");
      assert.deepEqual([saved.length, saved[0].text], [554, "'=1+1 great"]);
      await page.getByLabel("Search Tweets").pressSequentially("NOTE N55", { delay: 60 });
      await shows(() => texts("#tweets .count"), ["5 tweets found"]);
      await go("symbol?symbol=SPIKE&period=day&at=2015-03-05&offset=9000");
      await shows(() => texts("#tweets .count"), ["551–554 of 554 tweets"]);
    },
  );

  await t.step("a table is sorted, searched and saved over all its rows", async () => {
    await go("history?offset=9000");
    await shows(() => texts("#history .count"), ["101–124 of 124 symbols"]);
    await press("Symbol");
    await press("Symbol ↑");
    await shows(async () => (await texts("#history .symbol")).slice(0, 2), ["SPIKE", "S119"]);
    await page.getByLabel("Search Top").fill("$s11");
    await shows(() => texts("#history .count"), ["10 symbols found"]);
    assert.deepEqual(
      (await downloaded(seen, "history")).map((row) => `${row.symbol} ${row.mentions}`).slice(-2),
      ["S111 1", "S110 1"],
    );
  });

  await t.step("typing a date leaves the back button alone", async () => {
    await go("history?at=2016-01-06");
    const entries = await page.evaluate(() => history.length);
    await page.getByLabel("Date").focus();
    await page.keyboard.press("Tab");
    await page.keyboard.press("Tab");
    await page.keyboard.type("2015", { delay: 50 });
    await shows(() => texts("#history .symbol"), ["FLAT", "LEAD"]);
    assert.equal(await page.evaluate(() => history.length), entries);
  });

  await t.step("an alert opens the tweets since the close before it", async () => {
    await go("overview");
    await page.locator("#alerts a", { hasText: "FALL" }).click();
    await showsTweets(seen, "tweets", await truth.tweets(9, "FALL"));
    assert.equal((await figures("tweets")).Mentions, "1");
  });

  await t.step("expired minutes are counted from the lake, or said to be missing", async () => {
    await go("symbol?symbol=FALL&period=minute&at=2015-01-05T23:00");
    await shows(async () => (await figures("tweets")).Mentions, "1");
    await go("overview?span=hour");
    await shows(() => texts("#expired, .bar .muted"), [
      "2015-03-05 01:00 to 01:10 UTC",
      /^This is not the whole hour/,
    ]);
  });

  await t.step("Enter takes the only suggestion, and a rate keeps its digits", async () => {
    await go("symbol?symbol=LEAD&period=day");
    await page.getByLabel("Find a symbol").fill("fl");
    await page.keyboard.press("Enter");
    await shows(async () => [await texts("h1"), (await figures("series")).Close], [
      ["FLAT"],
      "1.083",
    ]);
  });

  await t.step(
    "a lead of two bars is the overall answer, and a chart is only ever its own symbol's",
    async () => {
      await go("lead-lag");
      await shows(() => texts(".answer strong, #answer header .fine"), [
        /A bar is a day long/,
        "Yes, for 1 of 1 symbol: LEAD.",
      ]);
      await shows(
        async () =>
          (await rows("#predictions tbody tr")).map((row) => [row[0], row[1], row[5]]).sort(),
        [
          ["FALL", "–", "Too few"],
          ["FLAT", "–", "No variation"],
          ["LEAD", "2", "Clear"],
        ],
      );
      await go("lead-lag?symbol=lead");
      await shows(async () => (await drawn(seen, "lags"))[0][7].value > 0.9, true);
      for (const symbol of ["FLAT", "SPIKE"]) {
        await go(`lead-lag?symbol=${symbol}`);
        await shows(() => texts("#lags .notice"), [`No estimates for ${symbol}.`]);
      }
    },
  );

  await t.step("a request that got no answer is made again", async () => {
    await page.route("**/api/backtest*", (route) => route.abort(), { times: 1 });
    await go("backtest");
    await page.waitForSelector("#backtest td");
    assert.match(seen.complaints.splice(0).join(), /ERR_FAILED/);
  });

  await t.step(
    "on a phone a long symbol hides no figure, and a row brings its chart into sight",
    async () => {
      await using phone = await visit(server.url, PHONE);
      await phone.page.waitForSelector(`#trending [title=${LONG}]`);
      assert.deepEqual(await phone.clipped(), []);
      await phone.open("Correlations");
      await phone.press("FLAT");
      await shows(() => phone.isInSight("#same_bar"), true);
    },
  );
});
