import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { gzipSync } from "node:zlib";
import { refuses, start, succeeds } from "../support/command.ts";
import { filesUnder, scratch } from "../support/scratch.ts";
import { parquetRows, sqliteRows } from "../support/tables.ts";
import {
  BARS,
  barTable,
  fromJsonLines,
  POSTS,
  pretty,
  quoted,
  TIMES,
  tweetTable,
} from "./samples.ts";

const SENTIMENT = ["run", "sentiment", "--workers", "2"];
const instants = (rows) => rows.map((row) => `${Object.values(row)[0]}`.replace(".000", ""));

Deno.test("the first lines say what was recognized, and the machine's zone and locale don't matter", async () => {
  using folder = scratch();
  const local = ["4 Nov 2022 18:45:07", "17 Nov 2022 02:05"];
  folder.file(
    "t/a.csv",
    Buffer.from(tweetTable("Date;Tweet", (_, text, i) => `${local[i]};${text}`), "latin1"),
  );
  folder.file("t/b.gz", gzipSync(pretty({ data: [{ created_at: local[0], text: "again" }] })));
  folder.file(
    "ZED.csv",
    barTable(
      "Date\tClose",
      ({ date, c }) => `${date.split("-").reverse().join(".")}\t${`${c}`.replace(".", ",")}`,
    ),
  );
  const env = { TZ: "Pacific/Auckland", LANG: "tr_TR.UTF-8", LC_ALL: "tr_TR.UTF-8" };
  const { stderr } = await succeeds([...SENTIMENT, "--tweets", "t", "--prices", "*.csv"], {
    cwd: folder.path,
    env,
  });
  assert.deepEqual(stderr.trim().split("\n"), [
    'Reading tweets from t/a.csv: a table with semicolons, windows-1252; created_at from "Date", text from "Tweet".',
    'Reading tweets from t/b.gz: JSON, records under "data", gzip; created_at, text as named.',
    "Reading prices from ZED.csv: a table with tabs; symbol ZED from the file's name, " +
    'trade_timestamp from "Date", close_price from "Close"; day first, decimal commas.',
    "warning: Times that state no zone are taken for UTC. If they are local, set --tweet-zone",
  ]);
  const lake = `${folder.path}/out/lake/bronze`;
  assert.deepEqual(instants(await parquetRows(`${lake}/tweets`, "created_at")), [
    TIMES[0],
    ...TIMES,
  ]);
  assert.deepEqual(
    instants(await parquetRows(`${lake}/prices`, "trade_timestamp")),
    BARS.map((bar) => bar[1]),
  );
  assert.match(
    (await succeeds(["inspect"], { cwd: folder.path })).stdout,
    /ZED.csv: a table with tabs/,
  );
});

Deno.test("an ambiguous file stops the job before it discards anything, and its flag settles it", async () => {
  using folder = scratch();
  const options = { cwd: folder.path },
    closes = () => parquetRows(`${folder.path}/out/lake/bronze/prices`, "trade_timestamp");
  folder.file("ZED.csv", "Date,Close\n03/04/2021,1\n");
  await succeeds([...SENTIMENT, "--prices", "ZED.csv", "--date-order", "dmy"], options);
  await refuses(
    [...SENTIMENT, "--prices", "ZED.csv", "--fresh"],
    /Cannot read ZED.csv: .*--date-order/,
    options,
  );
  await refuses(
    [...SENTIMENT, "--prices", "ZED.csv", "--date-order", "mdy"],
    /--date-order was.*--fresh/,
    options,
  );
  assert.deepEqual(instants(await closes()), ["2021-04-03T20:00:00Z"]);
  await succeeds([...SENTIMENT, "--prices", "ZED.csv", "--date-order", "mdy", "--fresh"], options);
  assert.deepEqual(instants(await closes()), ["2021-03-04T21:00:00Z"]);
  await refuses(
    [...SENTIMENT, "--prices", "ZED.csv", "--tweets", "ZED.csv", "--columns", "time=Date"],
    /"time" is not one field.*created_at, trade_timestamp/,
    options,
  );
});

Deno.test("standard input and named pipes are read, and leave no copy behind", async () => {
  using folder = scratch();
  Deno.utimeSync(folder.file("tmp/weir-pipe-of-a-killed-run", "old"), 0, 0);
  const options = {
    cwd: folder.path,
    env: { TMPDIR: `${folder.path}/tmp` },
    input: gzipSync(fromJsonLines(POSTS)),
  };
  await start("mkfifo", ["pipe"], { cwd: folder.path }).ended;
  const writing = Deno.writeTextFile(`${folder.path}/pipe`, "symbol,date,close\nA,2022-11-04,1\n");
  const { stdout, stderr } = await succeeds(
    [...SENTIMENT, "--tweets", "-", "--prices", "pipe"],
    options,
  );
  await writing;
  assert.match(stderr, /Reading tweets from standard input: JSON Lines, gzip/);
  assert.match(stdout, /tweets: 2 read, 0 rejected.*\n.*prices: 1 read, 0 rejected/);
  const alone = [...SENTIMENT, "--tweets", "-", "--out", "alone"];
  await succeeds(alone, options);
  assert.match((await succeeds(alone, options)).stdout, /Already finished/);
  await refuses(alone, /standard input was altered/, {
    ...options,
    input: Buffer.from(fromJsonLines([POSTS[0]])),
  });
  await refuses([...alone, "--prices", "-"], /not both/, options);
  await refuses([...alone, "--follow"], /Cannot follow standard input/, options);
  assert.deepEqual(filesUnder(`${folder.path}/tmp`), []);
});

Deno.test("text from a file stays text in paths, queries and the terminal", async () => {
  using folder = scratch();
  const symbols = ["../../UP", "A'); DROP TABLE tweets;--", "\x1b]0;TITLE\x07\x1b[2J"].sort();
  const tweets = symbols.map((symbol) => `${TIMES[0]},great,${quoted(symbol)}`);
  folder.file(
    "in/\x1b[31m.csv",
    ["date,te\x1b\u202ext,ticker", ...tweets, "\x1b[2J,a,b"].join("\n"),
  );
  folder.file(
    "p",
    ["symbol,date,close", ...symbols.map((symbol) => `${quoted(symbol)},2022-11-04,1`)].join("\n"),
  );
  const { stdout, stderr } = await succeeds([...SENTIMENT, "--tweets", "in", "--prices", "p"], {
    cwd: folder.path,
  });
  assert.match(stderr, /in\/\\u001b\[31m\.csv/);
  assert.doesNotMatch((stdout + stderr).replaceAll("\n", ""), /[\p{Cc}\u202e]/u);
  const served = sqliteRows(`${folder.path}/out/serving.db`, "SELECT topic FROM tweets ORDER BY 1");
  assert.deepEqual(served.map(({ topic }) => topic), symbols.map((each) => each.toUpperCase()));
  assert.deepEqual(filesUnder(folder.path).filter((name) => /UP|DROP|TITLE/.test(name)), []);
});
