import assert from "node:assert/strict";
import { readBy } from "../../runtime/checkpoint/manifest.ts";
import { manifestOf, startWeir, succeeds, until } from "../support/command.ts";
import { inputFlags, marketLines } from "../support/market.ts";
import { shuffled } from "../support/shuffled.ts";
import { rowsIn, scratch } from "../support/scratch.ts";
import { assertSameRows, lakeOf } from "../support/tables.ts";
import { javaClient } from "./java_client.ts";
import { uniqueName } from "./stores.ts";

const BROKERS = Deno.env.get("KAFKA_URL")!;
const tweet = (id: number, created_at: string, text = "hi") =>
  JSON.stringify({ id: `${id}`, created_at, text });

function replay(out: string) {
  const prefix = uniqueName();
  const [tweets, prices] = [`${prefix}tweets`, `${prefix}stock-prices`];
  const topics = ["--tweets", `${BROKERS}/${tweets}`, "--prices", `${BROKERS}/${prices}`];
  return {
    tweets,
    prices,
    topics,
    job: ["run", "replay", "--to", BROKERS, "--topic-prefix", prefix, "--out", out],
  };
}

Deno.test("shuffled files are published in order, with their text as it was", async () => {
  using folder = scratch();
  await using java = javaClient();
  const { tweets, prices, job } = replay(folder.path), lines = marketLines(9000, 3);
  await succeeds([
    ...job,
    ...inputFlags(folder, {
      tweets: shuffled(lines.tweets),
      prices: [...shuffled(lines.prices), "X,never,1,1"],
    }),
  ]);
  for (const [topic, time] of [[tweets, "created_at"], [prices, "trade_timestamp"]] as const) {
    const partitions = Map.groupBy(await java.read(topic), (message) => message.partition);
    assert.equal(partitions.size, 3);
    for (const messages of partitions.values()) {
      const times = messages.map(({ value }) => value[time]);
      assert.deepEqual(times, times.toSorted());
    }
  }
  const published = (await java.read(tweets)).map(({ value }) => JSON.stringify(value));
  assert.deepEqual(published.sort(), lines.tweets.filter((line) => line.endsWith("}")).sort());
  const rejected = Object.groupBy(
    rowsIn(`${folder.path}/replay-rejected`),
    ({ input }) => input.split("/").at(-1),
  );
  assert.deepEqual([rejected["tweets.jsonl"]!.length, rejected["prices.csv"]!.length], [18, 1]);
});

Deno.test("--now moves the times to the present, and --speed shrinks their gaps", async () => {
  using folder = scratch();
  await using java = javaClient();
  const input = folder.file(
    "t",
    [0, 1, 3].map((hour) => tweet(hour, `2015-01-01T0${hour}:00Z`)).join("\n"),
  );
  for (const [flags, hour] of [[[], 3_600_000], [["--speed", "7200"], 500]] as const) {
    const { tweets, job } = replay(folder.path), began = Date.now();
    await succeeds([...job, "--tweets", input, "--now", "--fresh", ...flags]);
    const ended = Date.now();
    await until(async () => (await java.read(tweets)).length === 3);
    const [a, b, c] = (await java.read(tweets)).map(({ value }) => Date.parse(value.created_at))
      .sort();
    assert.deepEqual([b! - a!, c! - a!], [hour, 3 * hour]);
    assert.ok(c! >= began && c! <= ended);
  }
});

Deno.test("fanned-out ticks give the daily candles again, beside tweets from a file", async () => {
  using folder = scratch();
  const { job, topics } = replay(folder.path);
  const prices = folder.file(
    "p.csv",
    "Date,Symbol,Open,High,Low,Close,Volume\n2021-03-12,A,10,12,9,11,1000\n2021-03-15,A,11,11.5,8,8,7",
  );
  await succeeds([...job, "--prices", prices, "--fan-out"]);
  const tweets = folder.file("t", tweet(1, "2021-03-15T15:00Z", "$A"));
  await succeeds([
    "run",
    "sentiment",
    ...topics,
    "--tweets",
    tweets,
    "--until",
    "end",
    "--out",
    folder.path,
  ]);
  const lake = await lakeOf(folder.path);
  assert.equal(lake["bronze/prices"]!.length, 780);
  assertSameRows(lake["gold/signals"]!, [{ close_price: 8, mentions: 1 }]);
  assertSameRows(lake["gold/candles"]!.filter((row) => row.period === "day"), [
    { open_price: 10, high_price: 12, low_price: 9, close_price: 11, volume: 1000 },
    { open_price: 11, high_price: 11.5, low_price: 8, close_price: 8, volume: 7 },
  ]);
});

Deno.test("a live job that has gone idle takes a whole simulated week, with nothing late", async () => {
  using folder = scratch();
  await using java = javaClient();
  const { job, topics, tweets, prices } = replay(folder.path);
  for (const topic of [tweets, prices]) await java.tell("create", topic, 3);
  const flags = [
    "--idle-after",
    "3s",
    "--checkpoint-interval",
    "1s",
    "--serving",
    "none",
    "--out",
    folder.path,
  ];
  await using live = startWeir(["run", "sentiment", ...topics, ...flags]);
  await until(() => manifestOf(folder.path)?.checkpoint > 4);
  const sent = Number(
    /messages: ([\d,]+) read/.exec((await succeeds([...job, "--simulate"])).stdout)![1]!.replaceAll(
      ",",
      "",
    ),
  );
  await until(() => readBy({ manifest: manifestOf(folder.path) }) === sent);
  live.kill("SIGTERM");
  assert.equal((await live.ended).stdout.match(/ 0 rejected, 0 late/g)?.length, 2);
});
