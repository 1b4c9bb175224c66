import assert from "node:assert/strict";
import { readPrices, readTweets } from "../support/reading.ts";
import {
  assertBars,
  assertTweets,
  BARS,
  barTable,
  fromJsonLines,
  TEXTS,
  TIMES,
  TWEETS,
  tweetTable,
} from "./samples.ts";

const plain = barTable("Date,Close,Volume", ({ date, c, v }) => `${date},${c},${v}`);
const anonymous = { name: "export.csv" };
const BOTH = [
  ...BARS.map(([, time, close, volume]) => ["V", time, close + 1, volume + 1]),
  ...BARS,
];

Deno.test("any common separator is found", async () => {
  for (const mark of [",", ";", "\t", "|", ", ", "; ", " "]) {
    await assertTweets({
      [mark]: tweetTable(`"date"${mark}"text"`, (time, text) => time + mark + text),
    });
    await assertBars({ [mark]: plain.replaceAll(",", mark) });
  }
  await assertBars({
    "spaces in the header alone": plain.replace("Date,Close,", "Date, Close, "),
    "lined up": plain.replaceAll(",", "    "),
    "a sep line": `sep=:\r\n${plain.replaceAll(",", ":")}`,
    "a quoted sep line": `\ufeff"sep=;"\n${plain.replaceAll(",", ";")}`,
    given: [plain.replaceAll(",", "~"), { delimiter: "~" }],
    "one at each line's end": plain.replaceAll("\n", ",\n"),
    "one at each row's end": barTable(
      "Date,Close,Volume",
      ({ date, c, v }) => `${date},${c},${v},`,
    ),
  });
});

Deno.test("quotes may be escaped by backslashes, or between tabs mean nothing", async () => {
  await assertTweets({
    backslashes: tweetTable(
      "date,text",
      (time, _, i) => `${time},"${TEXTS[i]!.replaceAll('"', '\\"')}"`,
    ),
  });
  const texts = ['"Buy" they said', '"and never'];
  await assertTweets(
    { bare: tweetTable("date\ttext", (time, _, i) => `${time}\t${texts[i]}`) },
    TIMES.map((time, i) => [time, texts[i]]),
  );
});

Deno.test("titles and comments above the header are passed over", () =>
  assertBars({
    title: `Price history of Zed Corp\n\n${plain}`,
    "more titles than rows": `${"Zed, Inc. (ZED), daily\n".repeat(2)}${
      "Source: a broker\n".repeat(6)
    }${plain}`,
    padded: `History,,\nExported,2022-11-18,\n,,\n${plain}`,
    "names and values":
      `Symbol,ZED\nFrom,2022-11-01\nTo,2022-11-18\nCurrency,USD\nPrice,last\n\n${plain}`,
    comments: `# date, close and volume\n// in "dollars\n${plain}`,
    "another separator": `Zed; daily; adjusted; in USD\n${plain}`,
    "the header in a comment": `# ${plain}`,
  }));

Deno.test("yfinance's header rows are read, for one ticker or many", async () => {
  const one = ({ date, c, v }) => `${date},${c},${v}`,
    byField = ({ date, c, v }) => `${date},${c + 1},${c},${v + 1},${v}`;
  const byTicker = ({ date, c, v }) => `${date},${c + 1},${v + 1},${c},${v}`;
  const named = (files) =>
    Object.fromEntries(Object.entries(files).map(([what, text]) => [what, [text, anonymous]]));
  await assertBars(named({
    three: barTable("Price,Close,Volume\nTicker,ZED,ZED\nDate,,", one),
    two: barTable("Date,Close,Volume\n,ZED,ZED", one),
    "an index": barTable(
      "Price,Date,Close,Volume\nTicker,,ZED,ZED",
      (bar) => `${bar.i},${one(bar)}`,
    ),
    "R's headings": barTable('"","ZED.Close","ZED.Volume"', one),
  }));
  await assertBars(
    named({
      "by field": barTable(
        "Price,Close,Close,Volume,Volume\nTicker,V,ZED,V,ZED\nDatetime,,,,",
        byField,
      ),
      older: barTable(",Close,Close,Volume,Volume\n,V,ZED,V,ZED\nDate,,,,", byField),
      "by ticker": barTable(
        "Ticker,V,V,ZED,ZED\nPrice,Close,Volume,Close,Volume\nDate,,,,",
        byTicker,
      ),
      "merged cells": barTable("Price,Close,,Volume,\nTicker,V,ZED,V,ZED\nDate,,,,", byField),
      flattened: barTable("Date,Close_V,Close_ZED,Volume_V,Volume_ZED", byField),
      tuples: barTable(
        `"('Date', '')","('Close', 'V')","('Close', 'ZED')","('Volume', 'V')","('Volume', 'ZED')"`,
        byField,
      ),
      "a day that neither has": barTable(
        "Price,Close,Close,Volume,Volume\nTicker,V,ZED,V,ZED\nDate,,,,\n2022-11-03,,,,",
        byField,
      ),
    }),
    BOTH,
  );
  const later = await readPrices(
    "Price,Close,Close\nTicker,A,B\nDate,,\n2022-11-04,1,\n2022-11-07,2,3\n",
  );
  assert.deepEqual([later.records.map((each) => each.symbol + each.close_price), later.rejected], [[
    "A1",
    "A2",
    "B3",
  ], []]);
});

Deno.test("without a header, the cells show the columns", async () => {
  await assertTweets({
    "time and text": tweetTable("", (time, text) => `${time},${text}`),
    "text first": tweetTable("", (time, text) => `${text}\t${time}`),
    "an id and an epoch": tweetTable(
      "",
      (time, text, i) => `158860123456789012${i},${Date.parse(time) / 1000},user${i},${text},4`,
    ),
    "numbers for names": tweetTable(",0,1", (time, text, i) => `${i},${time},${text}`),
  });
  const bar = ({ o, h, l, c }) => [o, h, l, c].join();
  await assertBars({
    bars: barTable("", (each) => `${each.date},${bar(each)},${each.v}`),
    "an adjusted close": barTable(
      "",
      (each) => `${each.date},${bar(each)},${each.c - 0.5},${each.v}`,
    ),
    "a symbol": [
      barTable("", (each) => `ZED,D,${each.date.replaceAll("-", "")},${bar(each)},${each.v},0`),
      anonymous,
    ],
    "a time of day": [barTable("", (each) => `${each.date},16:00,${bar(each)},${each.v}`), {
      priceZone: "US/Eastern",
    }],
    "decimal commas": barTable("", ({ date, c, v }) => `${date};${c};${v}`.replace(".", ",")),
  });
});

Deno.test("without a header, columns that could be either are asked for", async () => {
  const closeLast = barTable("", ({ date, o, h, l, c, v }) => `${date},${v},${h},${l},${o},${c}`);
  await assert.rejects(
    readPrices(closeLast, { symbol: "ZED" }),
    /1 \("2022-11-04"\), 2 \("1300000"\).*--columns close_price=/,
  );
  await assertBars({ numbered: [closeLast, { columns: ["close=6,volume=2"] }] });
  const twoTimes = tweetTable("", (time, text) => `2015-01-01 10:00,${time},${text}`);
  await assert.rejects(readTweets(twoTimes), /no column for the time/);
  await assertTweets({ numbered: [twoTimes, { columns: ["created_at=2"] }] });
  await assert.rejects(
    readTweets(tweetTable("", (time, text) => `${time},${text},a bio of the author`)),
    /no column for text/,
  );
});

Deno.test("blank rows, null rows and a repeated header hold no record", async () => {
  const [header, ...rows] = plain.trim().split("\n");
  const blanks = [
    "",
    "  ",
    ",,",
    '"","",""',
    "null,null,null",
    "2022-11-08,null,null",
    "2022-11-09,,",
    "2022-11-10,N/A,-",
    header,
    `\ufeff${header}`,
  ];
  await assertBars({
    blanks: [header, blanks[5], rows[0], ...blanks, rows[1], rows[2], ",,"].join("\n"),
  });
  const { rejected } = await readPrices(`${plain}2022-11-18,,500\nData by a broker\n`, {
    symbol: "ZED",
  });
  assert.deepEqual(rejected, [
    "5: close_price is missing",
    "6: 1 cells where the table has 3 columns",
  ]);
});

Deno.test("a second table with other columns is refused", async () => {
  await assert.rejects(
    readPrices(`${plain}Date,Volume,Close\n2022-11-18,1,2\n`, { symbol: "ZED" }),
    /line 5 starts another table/,
  );
  const part = (ticker) =>
    `Price,Close,Volume\nTicker,${ticker},${ticker}\nDate,,\n2022-11-04,1,2\n`;
  await assert.rejects(readPrices(part("A") + part("B")), /line 6 starts another table/);
});

Deno.test("an index column is no field, unless it holds the times", () =>
  assertBars({
    unnamed: barTable(",Date,Close,Volume", ({ i, date, c, v }) => `${i},${date},${c},${v}`) +
      "3,,,\n",
    "saved twice": barTable(",Unnamed: 0,Date,Close,Volume", ({ i, date, c, v }) =>
      `${i},${i},${date},${c},${v}`),
    "R's row names": barTable('"Date","Close","Volume"', ({ i, date, c, v }) =>
      `"${i + 1}",${date},${c},${v}`),
    times: barTable(",Close,Volume", ({ date, c, v }) =>
      `${date},${c},${v}`),
    "times as R's row names": barTable('"Close" "Volume"', ({ date, c, v }) =>
      `"${date}" ${c} ${v}`),
  }));

Deno.test("columns may have any case and any usual spelling", async () => {
  const headers = [
    "DATE,CLOSE,VOLUME",
    "<DATE>,<CLOSE>,<VOL>",
    " Trade Date , Last Price ,Qty",
    "date,Close (USD),Volume",
    "Datum,Schlusskurs,Volumen",
    "timestamp,adjClose,totalVolume",
  ];
  await assertBars(
    Object.fromEntries(headers.map((header) => [header, plain.replace(/.*/, header)])),
  );
  const names = [
    "Created At,Tweet Text",
    "createdAt,rawContent",
    "Timestamp,Message",
    "tweet_created,TWEET",
    "post_date,Body",
  ];
  await assertTweets(
    Object.fromEntries(names.map((header) => [
      header,
      tweetTable(header, (time, text) => `${time},${text}`),
    ])),
  );
  await assertTweets({
    "the user's own date": tweetTable(
      "user_created,user_description,date,text",
      (time, text) => `2010-01-01,bio,${time},${text}`,
    ),
    json: fromJsonLines(TIMES.map((time, i) => ({ CreatedAt: time, Content: TEXTS[i] }))),
  });
  await assertBars({
    "a turnover beside the volume": barTable(
      "date,close,Volume USD,Qty",
      ({ date, c, v }) => `${date},${c},1,${v}`,
    ),
    "tickers under Name": [
      barTable("date,close,volume,Name", ({ date, c, v }) => `${date},${c},${v},ZED`),
      anonymous,
    ],
    "a company under Name": barTable(
      "date,close,volume,Name",
      ({ date, c, v }) => `${date},${c},${v},Zed Corp`,
    ),
  });
});

Deno.test("the full text is preferred to a cut one, and the close to the adjusted close", async () => {
  const posts = (shape) =>
    fromJsonLines(TIMES.map((created_at, i) => ({ created_at, text: "cut…", ...shape(TEXTS[i]) })));
  await assertTweets({
    extended: posts((full_text) => ({ extended_tweet: { full_text } })),
    note: posts((text) => ({ note_tweet: { text } })),
    post: posts((text) => ({ note_post: { text } })),
    flattened: tweetTable(
      "created_at,text,extended_tweet.full_text",
      (time, text, i) => i ? `${time},${text},` : `${time},cut…,${text}`,
    ),
  });
  const retweets = posts((full_text) => ({
    text: "RT @a: cut…",
    retweeted_status: { text: "cut…", extended_tweet: { full_text } },
  }));
  await assertTweets({ retweets }, TWEETS.map(([time, text]) => [time, `RT @a: ${text}`]));
  await assertBars({
    adjusted: barTable(
      "Date,Adj Close,Prev Close,Last,Close*,Volume",
      ({ date, c, v }) => `${date},1,2,3,${c},${v}`,
    ),
  });
});

Deno.test("ids keep every digit, and one that a spreadsheet rounded is replaced", async () => {
  const ids = ['"=""1588601234567890123"""', "1.59316E+18"];
  const { records } = await readTweets(
    tweetTable("Tweet ID,date,text,lang", (time, text, i) => `${ids[i]},${time},${text},NaN`),
  );
  assert.match(
    records.map(({ id, lang }) => `${id} ${lang}`).join(),
    /^1588601234567890123 null,[\da-f]{20} null$/,
  );
  assert.equal((await readTweets(`id,date,text\n 12.0,${TIMES[0]},a`)).records[0]!.id, "12");
  const nested = await readTweets(
    `{"id": 1588601234567890123, "date": "${
      TIMES[0]
    }", "body": "a", "user": {"id": 7}, "source": {"title": "web"}}`,
  );
  assert.deepEqual(nested.records.map(({ id, user_id, source }) => [id, user_id, source]), [[
    "1588601234567890123",
    "7",
    "web",
  ]]);
});

Deno.test("--columns maps the rest, and the error for a missing column lists those found", async () => {
  const odd = tweetTable('Wann,"Was, genau",text', (time, text) => `${time},${text},other`);
  await assert.rejects(
    readTweets(odd),
    /no column for the time.*"Wann", "Was, genau", "text".*--columns created_at=/,
  );
  await assertTweets({
    table: [odd, { columns: ["created_at=wann,text=Was, genau"] }],
    "by other names": [odd, { columns: ["time=Wann", "tweet=2"] }],
    nested: [fromJsonLines(TIMES.map((at, i) => ({ at, m: { said: TEXTS[i] } }))), {
      columns: ["created_at=at,text=m.said"],
    }],
    wrapped: [JSON.stringify({ list: TIMES.map((at, i) => ({ at, said: TEXTS[i] })) }), {
      columns: ["created_at=at,text=said"],
    }],
  });
  await assert.rejects(
    readTweets('{"list": [{"at": 1, "said": "a"}]}'),
    /Its columns are "at", "said"/,
  );
  await assert.rejects(
    readTweets(odd, { columns: ["created_at=Wann,text=Wsa"] }),
    /no column "Wsa", which --columns names for text/,
  );
  await assert.rejects(
    readTweets(odd, { columns: ["words=Was"] }),
    /"words" is not one field.*created_at, text/,
  );
  const twice = barTable("Date,Close,Close,Volume", ({ date, c, v }) => `${date},1,${c},${v}`);
  await assert.rejects(readPrices(twice), /two columns are named "Close".*--columns close_price=3/);
  await assertBars({ twice: [twice, { columns: ["close_price=3"] }] });
});

Deno.test("a file without symbols takes --symbol, else the ticker in its name, and says which", async () => {
  assert.match(
    (await readPrices(plain, { name: "QUX.csv", symbol: "zed" })).said,
    /symbol zed from --symbol/,
  );
  assert.match(
    (await readPrices(plain, { name: "ZED.csv" })).said,
    /symbol ZED from the file's name/,
  );
  const names = {
    "ZED Historical Data.csv": "ZED",
    "ZED_2022-01-01.CSV.gz": "ZED",
    "ZED (1).csv": "ZED",
    "BRK-B.csv": "BRK.B",
    "BTC-USD.csv": "BTC-USD",
    "7203.T.csv": "7203.T",
    "NASDAQ_ZED, 1D.csv": "ZED",
    "ALL.csv": "ALL",
    "ZED.US.csv": "ZED",
    "zed.csv": "ZED",
    "zed.us.txt": "ZED",
    "zed_us_d.csv": "ZED",
  };
  for (const [name, symbol] of Object.entries(names)) {
    assert.equal((await readPrices(plain, { name })).rows[0]![0], symbol, name);
  }
  for (
    const name of [
      "prices.csv",
      "data.csv",
      "DATA.CSV",
      "HistoricalData_17.csv",
      "my_prices.csv",
      "Q4 prices.csv",
      "2022.csv",
      "Book1.csv",
    ]
  ) {
    await assert.rejects(readPrices(plain, { name }), /no column for symbol.*Pass --symbol/, name);
  }
  const own = "symbol,date,close\nA,2022-11-04,1\n,2022-11-04,2\n";
  const { rows, rejected } = await readPrices(own, { symbol: "B" });
  assert.deepEqual([rows.map(([symbol]) => symbol), rejected], [["A"], ["3: symbol is missing"]]);
});
