import assert from "node:assert/strict";
import sentiment from "@weir/flow/jobs/sentiment";
import social from "@weir/flow/jobs/social";
import { fromService } from "../../jobs/common/services.ts";
import { postOf } from "../../jobs/social/posts.ts";
import { manifestOf, startWeir, until } from "../support/command.ts";
import { alpaca, KEY, SECRET } from "../support/feeds/alpaca.ts";
import { coinbase } from "../support/feeds/coinbase.ts";
import { jetstream } from "../support/feeds/jetstream.ts";
import { reading } from "../support/feeds/server.ts";
import { filesUnder, scratch } from "../support/scratch.ts";
import { parquetRows } from "../support/tables.ts";

const MINUTE = 60_000;

Deno.test("three live feeds reach the lake once after a kill, with nothing late and no key stored", async () => {
  using folder = scratch();
  await using posts = await jetstream();
  await using coins = await coinbase();
  await using stocks = await alpaca();
  const out = `${folder.path}/out`, ids = [];
  const publish = (from: number, to: number) => {
    for (let ago = from; ago >= to; ago--) {
      posts.post("lunch", { ago: ago * MINUTE });
      ids.push(posts.post("$BTC is great", { ago: ago * MINUTE, createdAt: "2099-01-01T00:00Z" }));
      for (const product of ["BTC-USD", "ETH-USD"]) coins.trade(1, { product, ago: ago * MINUTE });
    }
  };
  stocks.publish(["ACME"], 80, 1);
  const args = [
    ...["run", "sentiment", "--start", stocks.minutesAgo(90).toISOString()],
    ...["--tweets", `bluesky://posts?match=$BTC,$ACME&server=${posts.url}`],
    ...["--prices", `coinbase://BTC-USD,ETH-USD?server=${coins.url}`],
    ...["--prices", `alpaca://${KEY}:${SECRET}@ACME?server=${stocks.url}`],
    ...["--checkpoint-interval", "50ms", "--idle-after", "1h", "--bar", "5m"],
  ];
  const counts = () => manifestOf(out)?.sources.map((source) => source.counts) ?? [];
  let said = "";
  for (const [from, to, signal] of [[80, 41, "SIGKILL"], [40, 1, "SIGTERM"]]) {
    publish(from, to);
    // The second run has the keys in its environment.
    const second = signal === "SIGTERM";
    await using job = startWeir(
      second ? args.map((each) => each.replace(`${KEY}:${SECRET}@`, "")) : args,
      {
        cwd: folder.path,
        env: second ? { APCA_API_KEY_ID: KEY, APCA_API_SECRET_KEY: SECRET } : {},
      },
    );
    let over = false;
    job.ended.then(() => over = true);
    await until(() =>
      over || counts().reduce((sum, { read }) => sum + read, 0) >= 3 * ids.length + 80
    );
    assert.ok(!over, job.stderr());
    job.kill(signal);
    const { stdout, stderr } = await job.ended;
    said += stdout + stderr;
  }
  assert.doesNotMatch(said, /Restarting|Missed|s3cr3t/);
  assert.deepEqual(counts().map(({ read, late, rejected }) => [read, late, rejected]), [
    [80, 0, 0],
    [160, 0, 0],
    [80, 0, 0],
  ]);
  const tweets = await parquetRows(`${out}/lake/bronze/tweets`, "id");
  assert.deepEqual(tweets.map(({ id }) => id).sort(), ids.sort());
  const prices = await parquetRows(`${out}/lake/bronze/prices`, "symbol, close_price, volume");
  const of = (name) =>
    prices.filter(({ symbol }) => symbol === name).map((row) => [row.close_price, row.volume])
      .sort(([a], [b]) => a - b);
  assert.deepEqual(of("BTC"), coins.trades["BTC-USD"].map(({ price }) => [+price, 0.25]));
  assert.deepEqual(of("ACME"), stocks.bars.map(({ c }) => [c, 10]));
  // Posts about $BTC meet the prices of BTC-USD.
  const signals = await parquetRows(`${out}/lake/gold/signals`, "symbol");
  assert.ok(signals.filter(({ symbol }) => symbol === "BTC").length > 10);
  assert.deepEqual(
    filesUnder(out).filter((name) => Deno.readTextFileSync(`${out}/${name}`).includes("s3cr3t")),
    [],
  );
});

Deno.test("the social job's posts name Bluesky as their app, and keep the claimed time", async () => {
  await using server = await jetstream();
  const id = server.post("hi", { ago: 1000, createdAt: "soon" });
  server.post(undefined, { ago: 1000 });
  const address = `bluesky://?server=${server.url}`;
  await using read = await reading(
    fromService("bluesky", [address], postOf, { start: "earliest", until: "end" }),
  );
  await read.until();
  assert.deepEqual(read.records, [{
    id,
    created_at: server.events[0].time / 1000,
    text: "hi",
    user_id: "did:plc:ann",
    lang: "en",
    source: "Bluesky",
    extra: { claimed_at: "soon", reply_to: null },
  }]);
  assert.deepEqual(read.rejected.map(({ reason }) => reason), ["text is missing"]);
});

Deno.test("a feed under the wrong flag, or named twice, is refused", () => {
  for (
    const [job, options, problem] of [
      [
        sentiment,
        { prices: ["bluesky://"] },
        /Bluesky has no prices. Give its address to --tweets/,
      ],
      [sentiment, { tweets: ["alpaca://A"] }, /Alpaca has no tweets. Give its address to --prices/],
      [social, { tweets: ["coinbase://A-B"] }, /to the sentiment job's --prices/],
      [sentiment, { prices: ["alpaca://A", "alpaca://B"] }, /one address for Alpaca. Join them/],
    ]
  ) assert.throws(() => job.build(options, "out"), problem);
});
