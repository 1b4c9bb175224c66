import assert from "node:assert/strict";
import { assertBatchTables } from "../support/batch_truth.ts";
import { start, startWeir, succeeds, until } from "../support/command.ts";
import { apiAt } from "../support/dashboard_api.ts";
import { DAY, HOUR, MINUTE, truthOf } from "../support/market_truth.ts";
import { inputFlags, marketLines } from "../support/market.ts";
import { realDataTest } from "../support/real_data.ts";
import { scratch } from "../support/scratch.ts";
import { sqliteRows } from "../support/tables.ts";
import * as views from "./views.ts";
import { PHONE, shows, visit } from "./visit.ts";

realDataTest("each view shows StockNet as the lake has it", "stocknet", async (data) => {
  using folder = scratch();
  const out = folder.path, truth = truthOf(out);
  const inputs = ["--tweets", `${data}/tweets.jsonl.gz`, "--prices", `${data}/prices.csv`];
  await succeeds([
    "run",
    "sentiment",
    ...inputs,
    "--profiles",
    `${data}/profiles.csv`,
    "--out",
    out,
  ]);
  await using server = startWeir(["dashboard", "--out", out, "--port", "0"]);
  const url = await server.address("Dashboard");
  await using seen = await visit(url);
  const { page, texts, press, figures, open } = seen;

  await shows(() => texts(".bar .muted"), ["2015-12-02 00:00 to 2016-01-01 00:00 UTC"]);
  await shows(() => texts(".badge"), ["sentiment finished"]);
  await views.checkOverview(seen, truth);
  await views.checkAlerts(seen, truth);
  await views.checkHistory(seen, truth, Date.UTC(2015, 0, 27, 21));
  await press("← Earlier");
  await shows(() => texts("#history header .fine"), [/^2015-01-27 20:00 to 21:00 UTC/]);
  await page.goBack();
  await shows(() => texts("#history header .fine"), [/^2015-01-27 21:00 to 22:00 UTC/]);

  await views.checkSymbol(seen, truth, "AAPL", ["month", "day"]);
  const earnings = Date.UTC(2015, 0, 27);
  await views.checkPoint(seen, truth, "AAPL", "day", earnings);
  await page.getByRole("group", { name: "Chart", exact: true }).press("ArrowRight");
  await views.showsPoint(seen, truth, "AAPL", "day", earnings + DAY);
  for (let times = 0; times < 5; times++) await page.keyboard.press("+");
  const zoomed = async () => {
    await shows(() => texts("#series header .fine"), ["2015-01-23 to 2015-02-02, UTC"]);
    const days = await truth.moods("AAPL", "day", earnings - 4 * DAY, earnings + 7 * DAY);
    await shows(
      async () => (await figures("series")).Mentions,
      days.reduce((sum, day) => sum + day.mentions, 0),
    );
  };
  await zoomed();
  await page.waitForURL(/from=2015-01-22/);
  await page.reload();
  await zoomed();
  await views.showsPoint(seen, truth, "AAPL", "day", earnings + DAY);
  const box = (await page.locator("#series .chart").boundingBox())!;
  await page.mouse.move(box.x + 900, box.y + 100);
  await page.mouse.down();
  await page.mouse.move(box.x + 300, box.y + 100, { steps: 8 });
  await page.mouse.up();
  await shows(() => texts("#series header .fine"), [/^2015-01-2[89] to 2015-02-0[78]/]);
  await views.showsPoint(seen, truth, "AAPL", "day", earnings + DAY);

  await press("Hour");
  await shows(() => texts("#tweets h2"), ["The hour 2015-01-28 00:00"]);
  await press("Later points →");
  await press("← Earlier points");
  await press("Latest points →");
  await page.goto(`${url}#/symbol?symbol=AAPL&period=hour&at=2015-01-27T21:00Z`);
  await views.showsPoint(seen, truth, "AAPL", "hour", earnings + 21 * HOUR);
  const [hour] = await truth.moods("AAPL", "hour", earnings + 21 * HOUR);
  await shows(async () => (await figures("tweets")).Mentions, hour!.mentions);
  await views.checkCorrelations(seen, truth, "MSFT");

  await open("Lead and lag");
  const command = await page.locator("#predictions code").textContent();
  assert.equal((await start("sh", ["-c", command!], { cwd: "/" }).ended).code, 0);
  await open("History");
  await open("Lead and lag");
  await shows(() => texts(".answer strong"), ["No more than by chance."]);
  await assertBatchTables(`${out}/lake`);
  await views.checkLeadLag(seen, `${out}/lake`, "MSFT");
  await views.checkBacktest(seen, `${out}/lake`, "AAPL");
  await views.checkSectors(seen, `${out}/lake`);

  await using phone = await visit(url, PHONE);
  const lastPanels = {
    Overview: "#latest li",
    History: "#history td",
    Symbol: "#tweets li",
    Correlations: "#next_bar canvas",
    "Lead and lag": "#lags canvas",
    Backtest: "#equity canvas",
    Sectors: "#sector-heat a",
  };
  for (const [view, loaded] of Object.entries(lastPanels)) {
    await phone.open(view);
    await phone.page.waitForSelector(loaded);
    await phone.assertFits();
    assert.deepEqual(await phone.clipped(), []);
  }
  for (const each of [seen, phone]) {
    await each.page.goto(`${url}#/symbol?symbol=AAPL&period=day&at=2015-06-01`);
  }
  await views.showsPoint(seen, truth, "AAPL", "day", Date.UTC(2015, 5, 1));
  await shows(() => phone.figures("series"), await figures("series"));
});

Deno.test("the live simulator's views move by themselves, and end as the lake has it", async () => {
  using folder = scratch();
  const out = folder.path, truth = truthOf(out);
  await using job = startWeir(["run", "sentiment", "--live", "--bar", "500ms", "--out", out]);
  const url = await job.address("Dashboard");
  // The page has to close before its server does.
  await using servers = new AsyncDisposableStack();
  await using seen = await visit(url);
  const { page, texts, open, complaints } = seen;
  await shows(() => texts(".badge"), ["Simulated data", "sentiment running"]);
  const moving = {
    Overview: "#gauge dl",
    History: "#history tbody",
    Symbol: "#series dl",
    Correlations: "#correlations tbody",
  };
  for (const [view, selector] of Object.entries(moving)) {
    await open(view);
    const before = await page.locator(selector).textContent();
    await until(async () => await page.locator(selector).textContent() !== before);
  }
  await until(async () => (await apiAt(url)("pairs?symbol=LUMEN")).next_bar.pairs > 8);
  await open("Overview");
  await page.waitForSelector("#latest li");
  assert.deepEqual(complaints, []);

  job.kill("SIGINT");
  assert.equal((await job.ended).code, 0);
  await shows(() => texts("#connection"), ["● Disconnected"]);
  assert.deepEqual(await texts(".state, .banner"), ["sentiment stopped", ""]);
  const server = servers.use(startWeir(["dashboard", "--out", out, "--port", new URL(url).port]));
  await server.address("Dashboard");
  await shows(() => texts("#connection"), ["● Connected"]);
  // The browser itself logs each attempt to connect.
  for (const complaint of complaints.splice(0)) assert.match(complaint, /net::ERR_/);

  const end = await truth.end(MINUTE);
  await views.checkOverview(seen, truth);
  await views.checkHistory(seen, truth, await truth.end(HOUR) - HOUR);
  await views.checkSymbol(seen, truth, "ACME", ["hour", "minute"]);
  const last = (await truth.moods("ACME", "minute", 0, end)).at(-1)!.period_start as number;
  await views.checkPoint(seen, truth, "ACME", "minute", last);
  await views.checkCorrelations(seen, truth, "CRUMB");
});

Deno.test("an empty page fills when tweets come, and shows their markup as text", async () => {
  using folder = scratch();
  const token = "a-token-of-some-length";
  const text =
    `$ACME <img src=x onerror="document.title='owned'"><script>alert(1)</script> &lt;b&gt; {a|b}`;
  const symbol = `<B ONCLICK="X">&#/?`;
  await using server = startWeir(["dashboard", "--out", folder.path, "--port", "0"], {
    env: { WEIR_ACCESS_TOKEN: token },
  });
  await using seen = await visit(await server.address("Dashboard"), { colorScheme: "dark" });
  const { page, texts, press, open, complaints } = seen;
  await page.getByLabel("access token").fill(token);
  assert.match(complaints.splice(0).join(), /^[^,]*status of 401[^,]*$/);
  await page.keyboard.press("Enter");
  await shows(() => texts("#empty h2"), ["No results yet"]);

  const tweets = folder.file(
    "tweets.jsonl",
    JSON.stringify({ created_at: "2015-01-27T14:30Z", text, ticker: symbol }),
  );
  await succeeds(["run", "sentiment", "--tweets", tweets, "--out", folder.path]);
  const shown = text.replace("&lt;b&gt;", "<b>");
  await shows(() => texts("#latest li .wrap"), [shown]);
  await open(symbol);
  await shows(() => texts("h1, #tweets li .wrap"), [symbol, shown]);
  await page.locator("#series .chart").hover({ position: { x: 1200, y: 350 } });
  assert.equal(await page.locator("main :is(img, script, b)").count(), 0);
  assert.equal(await page.title(), `${symbol} · Symbol · Weir`);

  const background = () => page.evaluate(() => getComputedStyle(document.body).backgroundColor);
  assert.equal(await background(), "rgb(14, 18, 24)");
  await press("Light theme");
  await page.reload();
  await shows(background, "rgb(243, 245, 248)");

  await page.waitForSelector("nav");
  for (const key of ["Tab", "Tab", "Enter"]) await page.keyboard.press(key);
  await shows(() => texts("h1"), ["History"]);
  await open("Correlations");
  await shows(() => texts("#correlations .notice"), [/needs prices/]);

  const release = Promise.withResolvers<void>();
  await page.route("**/api/series*", async (route) => (await release.promise, route.continue()));
  await page.evaluate(() =>
    location.hash = "#/symbol?symbol=NONE&period=nonsense&at=x&from=2015-99"
  );
  await shows(() => texts("#series .notice"), ["Loading…"]);
  release.resolve();
  await shows(() => texts("#series .notice"), [/^Nothing is stored for NONE/]);
});

Deno.test("the trading view moves by itself, and ends as the stored trades have it", async () => {
  using folder = scratch();
  await using job = startWeir(["run", "trading", "--live", "--port", "0", "--out", folder.path]);
  {
    await using live = await visit(await job.address("Dashboard"));
    await shows(() => live.texts("h1, .badge"), ["Simulated data", "trading running", "Trading"]);
    const volumes = () => live.page.locator("#sectors tbody").textContent(),
      before = await volumes();
    await until(async () => await volumes() !== before);
  }
  job.kill("SIGINT");
  await job.ended;
  await succeeds(["run", "trading", "--out", folder.path]);
  await using server = startWeir(["dashboard", "--out", folder.path, "--port", "0"]);
  await using seen = await visit(await server.address("Dashboard"), PHONE);
  const truth = (sql) =>
    sqliteRows(
      `${folder.path}/serving.db`,
      `WITH today AS (SELECT * FROM real_time_data
        WHERE created_at / 86400000 = (SELECT max(created_at) / 86400000 FROM real_time_data)) ${sql}`,
    ).map(Object.values);
  await shows(
    async () => (await seen.rows("#sectors tbody tr")).map((row) => row.slice(0, 2)),
    truth("SELECT '■ ' || sector, sum(volume) FROM today GROUP BY 1 ORDER BY 2 DESC"),
  );
  await shows(
    async () => (await seen.rows("#tickers tbody tr")).map((row) => [row[0], row[2], row[4]]),
    truth(
      "SELECT ticker, price, sum(volume), max(created_at) FROM today GROUP BY 1 ORDER BY 3 DESC",
    ).map((row) => row.slice(0, 3)),
  );
  await seen.press("KELP");
  await shows(() => views.drawn(seen, "prices"), [
    truth(
      "SELECT max(created_at), price FROM real_time_data WHERE ticker = 'KELP' GROUP BY created_at / 60000",
    ),
  ]);
  await seen.assertFits();
});

Deno.test("a link that is followed just after sorting isn't undone", async () => {
  using folder = scratch();
  await succeeds([
    "run",
    "sentiment",
    ...inputFlags(folder, marketLines(300, 12)),
    "--out",
    folder.path,
  ]);
  await using server = startWeir(["dashboard", "--out", folder.path, "--port", "0"]);
  await using seen = await visit(`${await server.address("Dashboard")}#/correlations`);
  await seen.page.waitForSelector("#correlations th button");
  // The address of the sorted table falls due after the click, and before the page has learnt of it.
  await seen.page.evaluate(`{
    const timer = setTimeout;
    let due;
    globalThis.setTimeout = (callback) => void (due = callback);
    addEventListener("click", () => globalThis.setTimeout = timer, { once: true });
    document.querySelector("#correlations th button").click();
    document.querySelector('nav a[href^="#/lead-lag"]').click();
    due();
  }`);
  await shows(() => seen.texts("h1"), ["Does sentiment lead the price?"]);
});
