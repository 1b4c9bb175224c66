import assert from "node:assert/strict";
import { serveDashboard } from "@weir/flow/dashboard";
import { ROOT, start, startWeir, succeeds } from "../support/command.ts";
import { inputFlags, marketLines } from "../support/market.ts";
import { scratch } from "../support/scratch.ts";
import { shows, visit } from "./visit.ts";

const GATED = ["run", `${ROOT}tests/jobs/bottlenecks.ts`, "--kind", "gated", "--monitor", "0"];

Deno.test("a monitor's page says that its job is restarting, has failed or has finished", async () => {
  const endings = {
    fail: ["failed", /^The bottlenecks job has failed\. .*the <b>gate<\/b> broke/],
    finish: ["finished", ""],
  };
  for (const [file, expected] of Object.entries(endings)) {
    using folder = scratch();
    await using job = startWeir([...GATED, "--restarts", "5"], { cwd: folder.path });
    await using seen = await visit(await job.address("Monitor"));
    await shows(() => seen.texts(".state"), ["running"]);
    folder.file(file, "");
    if (file === "fail") {
      await shows(() => seen.texts(".state, .banner"), ["restarting", /is restarting\. .*broke/]);
      assert.ok(await seen.isInSight(".banner"));
    }
    await job.ended;
    await shows(() => seen.texts("#connection"), ["● Disconnected"]);
    await shows(() => seen.texts(".state, .banner"), expected);
    await seen.page.close();
    // The browser itself logs each attempt to connect.
    for (const complaint of seen.complaints.splice(0)) assert.match(complaint, /net::ERR_/);
  }
});

Deno.test("a dashboard in its own process says when the job is gone, and its demo of sectors runs as pasted", async () => {
  using folder = scratch();
  const out = `${folder.path}/out`;
  await using server = await serveDashboard({ out, port: 0 });
  await using job = startWeir(["run", "sentiment", "--live", "--no-dashboard", "--out", out]);
  await using seen = await visit(`${server.url}#/sectors`);
  await shows(() => seen.texts(".state, #empty h2"), ["sentiment running", "No sectors"]);
  job.kill("SIGKILL");

  // The shell gives way to the command, so that ending it ends the job.
  const [feed, command] = (await seen.texts("#empty code"))[0].split(" | ");
  const input = new TextEncoder().encode((await start("sh", ["-c", feed]).ended).stdout);
  const demo = start("sh", ["-c", `exec ${command}`], { cwd: "/", input });
  try {
    await using sectors = await visit(`${await demo.address("Dashboard")}#/sectors`);
    await shows(async () => (await sectors.texts("#sector-moods td.name")).sort(), [
      "Food",
      "Industry",
      "Technology",
    ]);
  } finally {
    demo.kill("SIGTERM");
    await demo.ended;
  }
  await shows(() => seen.texts(".state, .banner"), [
    "sentiment gone",
    /^The sentiment job is gone/,
  ]);
});

Deno.test("with only tweets or only prices, each view says which is missing", async () => {
  using folder = scratch();
  const flags = inputFlags(folder, marketLines(300, 4));
  const research = ["correlations", "lead-lag", "backtest"];
  const cases = [["prices", flags.slice(0, 2), research], ["tweets", flags.slice(2), [
    "overview",
    "history",
    "sectors",
    ...research,
  ]]];
  for (const [missing, inputs, views] of cases) {
    const out = `${folder.path}/${missing}`;
    for (const job of [["sentiment", ...inputs], ["batch"]]) {
      await succeeds(["run", ...job, "--out", out]);
    }
    await using server = await serveDashboard({ out, port: 0 });
    await using seen = await visit(server.url);
    for (const view of views) {
      await seen.page.goto(`${server.url}#/${view}`);
      await seen.page.waitForSelector(`nav [aria-current][href="#/${view}"]`);
      await shows(() => seen.texts("main .notice"), [
        new RegExp(`^This needs ${missing}.*--${missing} FILE`),
      ]);
    }
  }
});

Deno.test("signing in keeps the link's view and puts no token in an address, and a changed token asks again", async () => {
  using folder = scratch();
  const [first, second] = ["a-token-of-some-length", "another-token-of-some-length"];
  await using servers = new AsyncDisposableStack();
  const before = await serveDashboard({ out: folder.path, port: 0, accessToken: first }),
    { url } = before;
  await using seen = await visit(`${url}#/trading`);
  const { page, texts } = seen, asked: string[] = [];
  page.on("request", (request) => asked.push(request.url()));
  const signIn = async (token: string) => {
    await page.getByLabel("access token").fill(token);
    await page.keyboard.press("Enter");
  };
  await signIn("wrong-token");
  await page.getByText("That is not this server's access token.").waitFor();
  await signIn(`${first} `);
  await page.getByText("No trades yet").waitFor();

  await before[Symbol.asyncDispose]();
  servers.use(
    await serveDashboard({ out: folder.path, port: +new URL(url).port, accessToken: second }),
  );
  await page.getByText("The access token has changed").waitFor();
  await signIn(second);
  await seen.press("Sign out");
  await page.getByLabel("access token").waitFor();
  assert.deepEqual([page.url(), await texts("nav")], [`${url}#/trading`, []]);
  assert.deepEqual(asked.filter((address) => address.includes("token")), []);

  await page.goto(`${url}?token=${second}#/trading`);
  await page.getByText("No trades yet").waitFor();
  assert.equal(page.url(), `${url}#/trading`);
  for (const complaint of seen.complaints.splice(0)) assert.match(complaint, /401|net::ERR_/);
});
