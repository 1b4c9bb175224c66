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
  tweetTable,
} from "./samples.ts";

const tweetsAt = (header: string, ...times: string[]) =>
  tweetTable(`${header},text`, (_, text, i) => `${times[i]},${text}`);
const barsOn = (...dates: string[]) =>
  barTable("Date,Close,Volume", ({ i, c, v }) => `${dates[i]},${c},${v}`);
const barsAt = (mark: string, ...cells: string[]) =>
  barTable(["Date", "Close", "Volume"].join(mark), ({ date, i }) => date + mark + cells[i]);
const days = async (content, flags = {}) =>
  (await readPrices(content, { symbol: "Z", batch: 2048, ...flags })).records.map((each) =>
    new Date(each.trade_timestamp).toJSON().slice(0, 10)
  );

Deno.test("times are read with zones, as epochs, and with the names of months", async () => {
  await assertTweets({
    twitter: tweetsAt(
      "created_at",
      "Fri Nov 04 18:45:07 +0000 2022",
      "Thu Nov 17 02:05:00 +0000 2022",
    ),
    abbreviations: tweetsAt("date", "2022-11-04 14:45:07 EDT", "2022-11-16 21:05 EST"),
    seconds: tweetsAt("date", "1667587507", "1668650700.0"),
    milliseconds: fromJsonLines(
      TIMES.map((time, i) => ({ timestamp_ms: Date.parse(time), text: TEXTS[i] })),
    ),
    months: tweetsAt("date", '"Nov 4, 2022 6:45:07 PM"', "17-Nov-22 2:05 AM"),
    excel: tweetsAt("date", "44869.78133102", "44882.08680556"),
    "a zone in the heading": [tweetsAt("Time (CET)", "2022-11-04 19:45:07", "2022-11-17 03:05"), {
      tweetZone: "Asia/Tokyo",
    }],
  });
});

Deno.test("a date, a time of day and a zone may have a column each", async () => {
  await assertTweets({
    "date and time": tweetsAt("Date,Time", "11/04/2022,6:45:07 PM", "11/17/2022,2:05 AM"),
    "time and date": tweetsAt("timestamp,date", "18:45:07,2022-11-04", "02:05,2022-11-17"),
    "a placeholder for the time's date": tweetsAt(
      "date,time",
      "2022-11-04,1899-12-30 18:45:07",
      "2022-11-17,1900-01-01 02:05:00",
    ),
    digits: tweetsAt("<DATE>,<TIME>", "20221104,184507", "20221117,20500"),
    "a midnight for the date": tweetsAt(
      "date,time",
      "2022-11-04 00:00:00,18:45:07",
      "2022-11-17 00:00:00,02:05:00",
    ),
    "a date beside the whole time": tweetsAt(
      "created,timestamp",
      "2022-11-04,1667587507",
      "2022-11-17,1668650700",
    ),
    offsets: tweetsAt(
      "date,time,timezone",
      "2022-11-05,00:15:07,+0530",
      "2022-11-16,21:05:00,-500",
    ),
    places: tweetsAt("date,tz", "2022-11-04 14:45:07,America/New_York", "2022-11-17 11:05,JST"),
    "an unknown name beside its offset": tweetsAt(
      "created_at,timezone",
      "2022-11-04 21:45:07 E. Africa Standard Time,+0300",
      "2022-11-17 05:05:00 E. Africa Standard Time,+0300",
    ),
    "an offset of its own": tweetsAt("date,timezone", `${TIMES[0]},Tokyo`, `${TIMES[1]},+0900`),
    named: [tweetsAt("A,B", "2022-11-04,184507", "2022-11-17,0205"), {
      columns: ["created_at=A,created_at=B"],
    }],
  });
  const { rejected } = await readTweets(
    tweetsAt("date,time", "2022-11-04,25:00", "2022-11-17,noon"),
  );
  assert.match(rejected.join("\n"), /^2: .*"2022-11-04 25:00"\n3: .*"2022-11-17 noon"$/);
});

Deno.test("the order of day and month comes from all of a file's rows", async () => {
  await assertBars({
    "month first": barsOn("11/4/2022", "11/7/2022", "11/17/2022"),
    "day first": barsOn("04.11.2022", "07.11.2022", "17.11.2022"),
    "short years": barsOn("04/11/22", "07/11/22", "17/11/22"),
    "short years, month first": barsOn("11-04-22", "11-07-22", "11-17-22"),
    json: fromJsonLines(
      ["04/11/2022", "07/11/2022", "17/11/2022"].map((date, i) => ({
        date,
        close: BARS[i]![2],
        volume: BARS[i]![3],
      })),
    ),
  });
  const long = `Date,Close\n${"03/04/2021,1\n".repeat(40_000)}`;
  assert.deepEqual([...new Set(await days(`${long}13/04/2021,1`))], ["2021-04-03", "2021-04-13"]);
  assert.deepEqual([...new Set(await days(`${long}04/13/2021,1`))], ["2021-03-04", "2021-04-13"]);
  assert.deepEqual(await days("Date,Close\n01/01/2021,1\n02/02/2021,1"), [
    "2021-01-01",
    "2021-02-02",
  ]);
});

Deno.test("an order that the rows leave open, or differ on, needs --date-order", async () => {
  const open = barsOn("03/04/2021", "04/05/2021", "05/06/2021"),
    mixed = barsOn("13/04/2021", "04/14/2021", "05/06/2021");
  const short = barsOn("22-11-04", "22-11-07", "22-11-17");
  await assert.rejects(
    days(open),
    /whether "03\/04\/2021" has the day or the month first. Pass --date-order/,
  );
  await assert.rejects(days(mixed), /"13\/04\/2021".*"04\/14\/2021".*--date-order/);
  await assert.rejects(days(short), /may start with the year.*--date-order/);
  assert.deepEqual(await days(open, { dateOrder: "dmy" }), [
    "2021-04-03",
    "2021-05-04",
    "2021-06-05",
  ]);
  assert.deepEqual(await days(open, { dateOrder: "mdy" }), [
    "2021-03-04",
    "2021-04-05",
    "2021-05-06",
  ]);
  assert.deepEqual(await days(mixed, { dateOrder: "dmy" }), ["2021-04-13", "2021-06-05"]);
  await assertBars({
    "year first": [short, { dateOrder: "ymd" }],
    "a flag that is meant for another file": [barsOn("11/04/2022", "11/07/2022", "11/17/2022"), {
      dateOrder: "dmy",
    }],
  });
});

Deno.test("a zone with several meanings needs the zone's flag", async () => {
  const indian = tweetsAt("date", "2022-11-05 00:15:07 IST", "2022-11-17 07:35 IST");
  await assert.rejects(readTweets(indian), /"IST" is in a zone that is ambiguous.*--tweet-zone/);
  await assertTweets({ indian: [indian, { tweetZone: "Asia/Kolkata" }] });
});

Deno.test("an assumed zone is said, and a stated or a given one is not", async () => {
  const local = tweetsAt("date", "2022-11-04 18:45:07", "2022-11-17 02:05");
  assert.match(
    (await readTweets(local)).warnings.join("\n"),
    /^Times .* taken for UTC.*--tweet-zone$/,
  );
  assert.deepEqual((await readTweets(local, { tweetZone: "UTC" })).warnings, []);
  assert.deepEqual((await readTweets(tweetsAt("date", ...TIMES))).warnings, []);
  assert.deepEqual(
    (await readPrices(barsOn("2022-11-04", "2022-11-07", "2022-11-17"), { symbol: "Z" })).warnings,
    [],
  );
});

Deno.test("prices that are all at midnight are days' bars, and others keep their time", async () => {
  await assertBars({
    local: barsOn(
      "2022-11-04 00:00:00-04:00",
      "2022-11-07 00:00:00-05:00",
      "2022-11-17 00:00:00-05:00",
    ),
    "New York's, in UTC": barsOn(
      "2022-11-04T04:00:00Z",
      "2022-11-07T05:00:00Z",
      "2022-11-17T05:00:00Z",
    ),
    epochs: barsOn("1667520000", "1667779200", "1668643200"),
    "a column of zeros": barTable(
      "Date,Time,Close,Volume",
      ({ date, c, v }) => `${date},000000,${c},${v}`,
    ),
  });
  const ticks = `Date,Close\n${"2022-11-04T00:00:00Z,1\n".repeat(20_000)}2022-11-04T00:00:01Z,2`;
  const { rows } = await readPrices(ticks, { symbol: "Z", batch: 2048 });
  assert.deepEqual([...new Set(rows.map(([, time]) => time))], [
    "2022-11-04T00:00:00Z",
    "2022-11-04T00:00:01Z",
  ]);
});

Deno.test("numbers may have currencies, separators, decimal commas and suffixes", () =>
  assertBars({
    dollars: barsAt(",", '"$2,045.50","1,300,000"', '"$2,010.25","870,000"', '$998.75,"4,100,000"'),
    suffixes: barsAt(",", "2.0455K,1.3M", "2010.25,870.00K", "998.75,0.0041B"),
    german: barsAt(";", "2.045,50 €;1.300.000", "2.010,25 €;870.000", "998,75 €;4,1M"),
    french: barsAt("\t", "2\u202f045,5\t1 300 000", "2\u00a0010,25\t870 000", "998,75\t4 100 000"),
    swiss: barsAt(";", "2'045.50;1'300'000", "2'010.25;870'000", "998.75;4'100'000"),
    "commas within quotes": barsAt(",", '"2045,5",1300000', '"2010,25",870000', '"998,75",4100000'),
    scientific: barsAt(",", "2045.5,1.3E+06", "2010.25,8.7e5", "998.75,4100000.0"),
  }));

Deno.test("the decimal mark comes from all of a file's rows, or else from --decimal", async () => {
  const closes = async (
    content,
    flags = {},
  ) => [
    ...new Set(
      (await readPrices(content, { symbol: "Z", batch: 2048, ...flags })).records.map((each) =>
        each.close_price
      ),
    ),
  ];
  const open = (cell) => `Date;Close\n${`2022-11-04;${cell}\n`.repeat(20_000)}`;
  assert.deepEqual(await closes(`${open("1,234")}2022-11-07;1,5`), [1.234, 1.5]);
  assert.deepEqual(await closes(`${open("1,234")}2022-11-07;999.5`), [1234, 999.5]);
  for (const cell of ["1,234", "1.234"]) {
    await assert.rejects(closes(open(cell)), /a fraction or thousands. Pass --decimal/);
  }
  assert.deepEqual(await closes(open("1.234"), { decimal: "comma" }), [1234]);
  assert.deepEqual(await closes("Date,Close\n2022-11-04,1.234"), [1.234]);
});

Deno.test("an epoch's unit is the column's, so it may go back past 1973", async () => {
  const times = [
    "2021-03-15",
    "1973-06-12",
    "1972-06-12",
    "1970-01-20",
    "1970-01-02",
    "1969-12-30",
    "1962-01-02",
  ];
  for (const zeros of ["", "000", "000000", "000000000"]) {
    for (const some of [times, times.slice(2, 3), [...Array(600).fill(times[0]), ...times]]) {
      const rows = some.map((day) => `${Date.parse(`${day}T20:00Z`) / 1000}${zeros},1`);
      assert.deepEqual(
        await days(`time,close\n${rows.join("\n")}`),
        some,
        `${some.length} ${zeros}`,
      );
    }
  }
});

Deno.test("a stray number among epochs is rejected, and not put in 1970", async () => {
  const stamps = ["1667587507", "0", "16675875", "1668650700", "-1", "1668650700000"];
  const { rows, rejected } = await readTweets(
    `date,text\n${stamps.map((each) => `${each},a`).join("\n")}`,
  );
  assert.deepEqual([rows.map(([time]) => time), rejected.length], [[...TIMES, TIMES[1]], 3]);
  assert.deepEqual(await days("date,close\n15032021,1\n16032021,1"), []);
});

Deno.test("a daily bar that is stamped at the open stands for the market's close", async () => {
  const opens = ["2022-11-04T13:30:00Z", "2022-11-07T14:30:00Z", "2022-11-17T14:30:00Z"];
  await assertBars({
    epochs: barsOn(...opens.map((each) => `${Date.parse(each) / 1000}`)),
    json: fromJsonLines(
      opens.map((date, i) => ({ date, close: BARS[i]![2], volume: BARS[i]![3] })),
    ),
    local: [barsOn("11/4/2022 9:30", "11/7/2022 9:30", "11/17/2022 9:30"), {
      priceZone: "US/Eastern",
    }],
    "at the close": barsOn(...BARS.map(([, time]) => time)),
  });
  const timesOf = async (stamps: string[], flags = {}) =>
    (await readPrices(`date,close\n${stamps.map((each) => `${each},1`).join("\n")}`, {
      symbol: "Z",
      ...flags,
    }))
      .rows.map(([, time]) => time);
  assert.deepEqual(
    await timesOf([1, 2, 3].map((day) => `2022-11-0${day}T23:00:00Z`), {
      marketClose: "16:00 Australia/Sydney",
    }),
    [2, 3, 4].map((day) => `2022-11-0${day}T05:00:00Z`),
  );
  const hourly = [...opens, "2022-11-17T15:30:00Z"];
  const evenings = opens.map((each) => `${each.slice(0, 11)}22:00:00Z`);
  for (const kept of [hourly, evenings]) assert.deepEqual(await timesOf(kept), kept);
});

Deno.test("a volume keeps its fraction, and -1 is none", async () => {
  const { rows, rejected } = await readPrices(barsAt(",", "1,0.13", "2,-1.0", "3,-2"), {
    symbol: "Z",
  });
  assert.deepEqual([rows.map((row) => row[3]), rejected.length], [[0.13, null], 1]);
});

Deno.test("full-width digits are numbers", () =>
  assertBars({
    wide: barsAt(
      "\t",
      "２，０４５．５\t１３０００００",
      "２０１０．２５\t８７００００",
      "￥９９８．７５\t４．１Ｍ",
    ),
  }));
