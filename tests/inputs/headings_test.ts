import assert from "node:assert/strict";
import * as fc from "fast-check";
import { z } from "@weir/flow";
import { fromCsv, fromFiles } from "@weir/flow/files";
import { scored } from "../../jobs/sentiment/scoring.ts";
import { readAll, readPrices, readTweets } from "../support/reading.ts";
import { scratch } from "../support/scratch.ts";
import {
  assertBars,
  assertTweets,
  BARS,
  bars,
  barTable,
  fromJsonLines,
  json,
  POSTS,
  quoted,
  TEXTS,
  TIMES,
  tweetTable,
} from "./samples.ts";

const byHeader = (headers: string[], table: (header: string) => string) =>
  Object.fromEntries(headers.map((header) => [header, table(header)]));
const barsUnder = (header: string) => barTable(header, ({ date, c, v }) => `${date},${c},${v}`);
const tweetsUnder = (header: string) => tweetTable(header, (time, text) => `${time},${text}`);
const WITHOUT_VOLUME = BARS.map((bar) => bar.with(3, null));

Deno.test("a heading is matched by its words, and in the larger languages", async () => {
  await assertTweets(byHeader([
    "Date of tweet,Text of the post",
    "timeOfPost,body_text",
    "Time,Headlines",
    "Datum,Schlagzeile",
    "Data,Texto",
    "Date de publication,Contenu",
    "Дата,Текст",
  ], tweetsUnder));
  await assertBars(byHeader([
    "day_date,close_value,volume_value",
    "DAY_DATE,CLOSE_VALUE,VOLUME_VALUE",
    "DATE1,CLOSE_PRICE,TTL_TRD_QNTY",
    "TradDt,ClsPric,TtlTradgVol",
    "Date,Daily Close,Volume BTC",
    "Date,Close,Volume_(ZED)",
    "Data,Último,Vol.",
    "Data,Chiusura,Volumi",
    "Data,Zamknięcie,Wolumen",
    "Datum,Slotkoers,Volume",
  ], barsUnder));
  await assertTweets({
    "a date and a time of day": tweetTable(
      "Time of tweet,Date of tweet,text",
      (time, text) => `${time.slice(11)},${time.slice(0, 10)},${text}`,
    ),
  });
});

Deno.test("a word that changes the meaning keeps a heading from matching", async () => {
  for (
    const header of ["user_created_at,text", "date,user_text", "date,text_length", "date2,text"]
  ) {
    await assert.rejects(readTweets(tweetsUnder(header)), /it has no column for/, header);
  }
  for (const close of ["prev_close", "close_change", "Close %", "trade_value"]) {
    const table = barsUnder(`date,${close},volume`);
    await assert.rejects(readPrices(table, { symbol: "Z" }), /no column for close_price/, close);
  }
  const others = ["Volume MA", "Volume USDT", "Volume (000s)", "Volume Change", "quote_volume"];
  await assertBars(byHeader(others, (each) => barsUnder(`date,close,${each}`)), WITHOUT_VOLUME);
  await assertBars(byHeader(
    ["Volume USDT,Volume ZED", "Volume BTC,Volume ETH", "Volume ZED,Volume"],
    (each) => barTable(`date,close,${each}`, ({ date, c, v }) => `${date},${c},7,${v}`),
  ));
});

Deno.test("an empty body falls back to the title, and a feed's own title is no record", async () => {
  for (const empty of ["", '""', " ", "NaN", "[removed]"]) {
    await assertTweets({
      [empty]: tweetTable(
        "title,date,body",
        (time, text, i) => i ? `${text},${time},${empty}` : `a,${time},${text}`,
      ),
    });
  }
  const feed = { title: "Posts", date: TIMES[0], posts: POSTS };
  await assertTweets({ feed: json(feed) });
  // Rows of one shape take a quicker way after the first few.
  const posts = [TEXTS[0], "", null, "[deleted]"].flatMap((body) =>
    Array(9).fill({ date: TIMES[0], title: TEXTS[0], body })
  );
  assert.deepEqual([
    ...new Set((await readTweets(fromJsonLines(posts))).rows.map(([, text]) => text)),
  ], [TEXTS[0]]);
});

Deno.test("a refusal lists all missing fields, with a flag that then reads the file", async () => {
  const table = tweetsUnder("Wann,Who's said");
  await assert.rejects(
    readTweets(table),
    /no column for the time, created_at, and none for text\. .* --columns 'created_at=Wann,text=Who'\\''s said'$/,
  );
  await assertTweets({ table: [table, { columns: ["created_at=Wann,text=Who's said"] }] });
  await assert.rejects(
    readPrices(barsUnder("a,b,x")),
    /for symbol, and none for the time.*close_price.*Pass --symbol.*trade_timestamp=a,close_price=COLUMN$/,
  );
});

Deno.test("the run says which column became which field, and which were unused", async () => {
  const table = barTable(
    "Date,Close,Adj Close,volume,Note",
    ({ date, c, v }) => `${date},${c},1,${v},a`,
  );
  assert.equal(
    (await readPrices(table, { symbol: "Z" })).said,
    'a table with commas; symbol Z from --symbol, trade_timestamp from "Date", close_price from ' +
      '"Close", volume as named; unused columns: "Adj Close", "Note"',
  );
  using folder = scratch();
  const source = fromFiles(
    folder.file("f", table),
    z.object({ at: z.number(), Note: z.string() }),
    {
      fields: { at: { type: "time" } },
    },
  );
  assert.match((await readAll(source)).said, /unused columns: "Close", "Adj Close", "volume"$/);
});

Deno.test("a table may have one column for each ticker, also for those that are fields' names", async () => {
  const wide = barTable("date,C,LOW,T,ZED", ({ date, c, i }) => `${date},1,2,${i ? 3 : ""},${c}`);
  const { rows, rejected } = await readPrices(wide);
  assert.deepEqual([rows.map(([symbol, , close]) => symbol + close).slice(0, 8).join(), rejected], [
    "C1,C1,C1,LOW2,LOW2,LOW2,T3,T3",
    [],
  ]);
  assert.deepEqual(rows.slice(8), WITHOUT_VOLUME);
  await assertBars(
    { notes: barTable(",date,ZED,Note", ({ i, date, c }) => `${i},${date},${c},a`) },
    WITHOUT_VOLUME,
  );
  await assertBars({
    letters: barTable(
      "T,O,H,L,C,V,VW",
      ({ date, o, h, l, c, v }) => [date, o, h, l, c, v, 1].join(),
    ),
    capitals: barTable("DATE,CLOSE,VOLUME,RSI", ({ date, c, v }) => `${date},${c},${v},50`),
  });
});

Deno.test("an exchange's klines are stamped at their end, and the turnover shows their volume", async () => {
  for (const micros of ["", "999"]) {
    const line = (
      { i, o, h, l, c, v },
      end = `${1667520000000 + (i + 1) * 3_600_000 - 1}${micros}`,
    ) =>
      [
        `${1667520000000 + i * 3_600_000}${micros && "000"}`,
        o,
        h,
        l,
        c,
        v + 0.5,
        end,
        v * c,
        70,
        v / 2,
        v * c / 2,
        0,
      ].join();
    const { rows, said } = await readPrices(barTable("", (bar) => line(bar)), {
      name: "ZEDUSDT-1h-2022-11.csv",
    });
    assert.deepEqual(
      rows,
      bars.map(({ i, c, v }) => ["ZEDUSDT", `2022-11-04T0${i}:59:59.999Z`, c, v + 0.5]),
    );
    assert.match(said, /volume from column 6.*unused columns: 1, 8, 9, 10, 11, 12$/);
  }
});

Deno.test("without a header, a volume that only its place would tell is left unused", async () => {
  const table = barTable("", ({ date, o, h, l, c, v, i }) => [date, o, h, l, c, v, 70 + i].join());
  await assertBars({ table }, WITHOUT_VOLUME);
  assert.match((await readPrices(table, { symbol: "Z" })).said, /unused columns: 6, 7$/);
  await assertBars({
    named: [table, { columns: ["volume=6"] }],
    "beside an adjusted close": barTable(
      "",
      ({ date, o, h, l, c, v }) => [date, o, h, l, c, c / 3, v].join(),
    ),
  });
});

Deno.test("a file's name may start with an exchange", async () => {
  const names = {
    "SP_ZED, 1D.csv": "ZED",
    "NEWEXCHANGE_DLY_ZED, 60_1a2b3.csv": "ZED",
    "CME_MINI_ES1!, 5.csv": "ES1!",
    "OMXSTO_ZED_B, W.csv": "ZED.B",
    "TVC_ZED.csv": "ZED",
    "Binance_ZEDUSDT_1h.csv": "ZEDUSDT",
    "ZED_NASDAQ.csv": "ZED",
    "CME_daily.csv": "CME",
  };
  for (const [name, symbol] of Object.entries(names)) {
    assert.equal(
      (await readPrices(barsUnder("date,close,volume"), { name })).rows[0]![0],
      symbol,
      name,
    );
  }
});

Deno.test("a ticker field may hold several symbols", async () => {
  const [time] = TIMES;
  const cells = ["ZED,QUX", "zed; qux", "$ZED $QUX", '["ZED", "QUX"]', "['ZED', 'QUX', 'ZED']"];
  const files = [
    ...cells.map((cell) => `date,text,ticker\n${time},up,${quoted(cell)}`),
    `date,text,stock\n${time},up,"ZED, QUX"`,
    json({ date: time, text: "up", ticker: ["ZED", "QUX"] }),
    json({ date: time, text: "$ZED", tickers: ["QUX", "ZED"] }),
  ];
  for (const file of files) {
    assert.deepEqual(scored((await readTweets(file)).records[0]!, 0).symbols, ["ZED", "QUX"], file);
  }
});

Deno.test("a quoted empty cell is a string where one is required, and never a number", async () => {
  using folder = scratch();
  const Row = z.object({ name: z.string(), n: z.coerce.number(), m: z.coerce.number().optional() });
  const path = folder.file("f", 'note,name,n,m\n"a,"""",b","","1",""\n"",,2,\nx,"","",3\n');
  const { records, rejected } = await readAll(fromCsv(path, Row));
  assert.deepEqual(records, [{ name: "", n: 1 }]);
  assert.match(rejected.join("\n"), /^3: name: .*\n4: n: /);
});

Deno.test("a table of prices reads the same in any order of columns and in any layout", async () => {
  const column = (value, ...headings: string[]) =>
    fc.constantFrom(...headings).map((heading) => ({ heading, value }));
  const columns = fc.tuple(
    column(({ date }) => date, "Date", "day_date", "TRADE DATE", "Fecha"),
    column(({ c }) => c, "Close", "close_value", "Schlusskurs", "Last Price"),
    column(({ v }) => v, "Volume", "Qty", "Volume BTC"),
    column(({ o }) => o, "Open", "Prev Close", "Apertura"),
    column(() => "a, b; c", "Note", "Company"),
  ).chain((all) => fc.shuffledSubarray(all, { minLength: all.length }));
  const layout = fc.record({
    mark: fc.constantFrom(",", ";", "\t", "|"),
    end: fc.constantFrom("\n", "\r\n"),
    above: fc.constantFrom("", "\ufeff", "# exported\n", "Price history\n\n"),
    quoteAll: fc.boolean(),
  });
  await fc.assert(
    fc.asyncProperty(columns, layout, (columns, { mark, end, above, quoteAll }) => {
      const line = (cells) =>
        cells.map(String).map((cell) => quoteAll || cell.includes(mark) ? quoted(cell) : cell).join(
          mark,
        ) + end;
      const rows = bars.map((bar) => line(columns.map(({ value }) => value(bar))));
      const table = above + line(columns.map(({ heading }) => heading)) + rows.join("");
      return assertBars({ [table]: table });
    }),
    { seed: 1, numRuns: 200 },
  );
});
