import assert from "node:assert/strict";
import * as fc from "fast-check";
import { inUtc, timeParser } from "./reader.ts";

Deno.test("ISO times with offsets are read as Date writes them", () => {
  const parse = timeParser({ zone: "Asia/Tokyo" });
  const dates = fc.date({
    min: new Date("0001-01-01Z"),
    max: new Date("9999-01-01Z"),
    noInvalidDate: true,
  });
  fc.assert(
    fc.property(dates, (date) => {
      const text = date.toISOString();
      assert.equal(parse(text), +date);
      assert.equal(parse(text.replace("T", " ").replace("Z", "999-0130")), +date + 90 * 60_000);
    }),
    { seed: 1 },
  );
});

Deno.test("times without an offset are in the given zone, also when its clocks change", () => {
  const dateOnly = { hour: 16, minute: 0, zone: "Europe/Oslo" };
  const parse = timeParser({ zone: "America/New_York", dateOnly });
  const cases = {
    "2021-03-14 01:59": "2021-03-14T06:59Z",
    "2021-03-14 03:00": "2021-03-14T07:00Z",
    "2021-11-07T01:30:00": "2021-11-07T05:30Z",
    "2021-01-04": "2021-01-04T15:00Z",
    "2021-07-05": "2021-07-05T14:00Z",
  };
  for (const [text, instant] of Object.entries(cases)) {
    assert.equal(parse(text), Date.parse(instant));
  }
});

Deno.test("what isn't a real ISO time is NaN", () => {
  const wrong = [
    "",
    "2021-02-29",
    "2021-02-30T00:00:00Z",
    "2021-13-01",
    "2021-01-01T24:00",
    "03/04/2021",
    "1",
    "2021-01-01T00:00+25:00",
  ];
  for (const text of wrong) assert.equal(timeParser()(text), NaN, text);
  assert.throws(() => timeParser({ zone: "Mars" }), /"Mars" is not a time zone/);
});

Deno.test("one instant is read from each way of writing it", () => {
  const forms = [
    "2021-03-15t14:30:05z",
    "2021-03-15 14:30:05,000 UTC",
    "2021-03-15T15:30:05+01:00[Europe/Paris]",
    "2021-03-15 14:30:05 +0000 UTC",
    "2021-03-15 20:00:05+0530",
    "2021-03-15 10:30:05-04",
    "2021/3/15 10:30:05 ET",
    "2021.03.15 10:30:05 Eastern Standard Time",
    "2021-03-15 15.30.05",
    "2021-03-15_15-30-05",
    "20210315T143005Z",
    "20210315T153005+01:00",
    "20210315T103005-04:00",
    "20210315 153005000",
    "20210315153005",
    "20210315 10:30:05 US/Eastern",
    "Mon Mar 15 14:30:05 +0000 2021",
    "Mon Mar 15 07:30:05 PDT 2021",
    "Mon Mar 15 10:30:05 2021 -0400",
    "Mon, 15 Mar 2021 14:30:05 GMT",
    "Mon Mar 15 2021 10:30:05 GMT-0400 (Eastern Daylight Time)",
    "Monday, March 15th, 2021 at 3:30:05\u202fp.m.",
    "Mar 15, 2021 · 2:30:05 PM UTC",
    "7:30:05 AM PT - 15 Mar 2021",
    "3:30:05 PM Mar 15, 2021",
    " 10:30:05  AM ET Mon, 15 March 2021",
    "3:30:05 p. m. 15 Mar 2021",
    "2021-03-15 17:30:05 +0300 +03",
    "Mon Mar 15 2021 22:30:05 GMT+0800 (中国标准时间)",
    "2021年3月15日(月) 23:30:05 JST",
    "２０２１／０３／１５　２３：３０：０５ JST",
    "15/Mar/2021:14:30:05 +0000",
    "15-MAR-21 15:30:05 CET",
    "15. März 2021 15:30:05",
    "15.03.2021 16:30:05.000 GMT+2",
    "3/15/21 3:30:05 PM",
    "1615818605",
    "1615818605.0",
    "1.615818605e9",
    "1615818605000",
    "1615818605000999",
    "1615818605000999999",
    "44270.645891",
  ];
  const parse = timeParser({ zone: "Europe/Oslo" });
  for (const text of forms) assert.equal(parse(text), Date.UTC(2021, 2, 15, 14, 30, 5), text);
  assert.equal(parse("20210315T143005.25Z"), parse("1615818605.25"));
  assert.equal(parse("20210315 153005250"), Date.UTC(2021, 2, 15, 14, 30, 5, 250));
  assert.equal(parse("Mar 15 2021 12 AM UTC"), Date.UTC(2021, 2, 15));
  assert.equal(parse("Mar 15 2021 12:05 pm UTC"), Date.UTC(2021, 2, 15, 12, 5));
});

Deno.test("a date's order is its own, or else the one that is given", () => {
  const day = (text, dateOrder?) =>
    new Date(timeParser({ dateOrder })(text)).toJSON()?.slice(0, 10);
  assert.deepEqual(["dmy", "mdy", "ymd", undefined].map((order) => day("03/04/05", order)), [
    "2005-04-03",
    "2005-03-04",
    "2003-04-05",
    undefined,
  ]);
  assert.equal(day("15/03/2021", "mdy"), undefined);
  assert.equal(day("2021-03-04", "dmy"), "2021-03-04");
  assert.deepEqual(["1-Jan-68", "1-Jan-69", "44270"].map((text) => day(text)), [
    "2068-01-01",
    "1969-01-01",
    "2021-03-15",
  ]);
});

Deno.test("the given zone settles an abbreviation with several meanings, and no other", () => {
  const hour = (name, zone?) => (timeParser({ zone })(`1970-01-02 00:00 ${name}`) / 3_600_000) - 24;
  assert.deepEqual([hour("IST"), hour("IST", "Asia/Kolkata"), hour("IST", "UTC")], [
    NaN,
    -5.5,
    NaN,
  ]);
  assert.deepEqual([hour("CST"), hour("CST", "Asia/Shanghai"), hour("CST", "Asia/Tokyo")], [
    6,
    -8,
    6,
  ]);
  const windows = "Arabian Standard Time";
  assert.deepEqual([hour(windows), hour(windows, "Asia/Dubai")], [NaN, -4]);
});

Deno.test("a time with a part missing, left over or rounded away is NaN", () => {
  const wrong = [
    "Mar 15",
    "March 2021",
    "14:30:05",
    "15 Mar Apr 2021",
    "2021-03-15 13:00 PM",
    "2021-03-15 14:30:05 7",
    "2021-03-15T14:3",
    "2021-03-15+01:00",
    "2021-03-15 #",
    "1.61582E+12",
    "3h ago",
    "20210230",
    "2021-03-15 7:51 ET PM",
    "2021-03-15 7:51 P",
    "2021-03-15 7:51 Tomorrow",
    "2021-03-15 7:51 +0000 (PM)",
    "2021-03-15 7:51 +0300 +04",
    "Tue, 15 March 2021",
    "77227200000",
  ];
  for (const zone of [undefined, "America/New_York"]) {
    for (const text of wrong) assert.equal(timeParser({ zone })(text), NaN, text);
  }
});

Deno.test("a weekday settles the order of day and month", () =>
  assert.deepEqual(["Sat 03/04/2021", "Thu 03/04/2021"].map((text) => timeParser()(text)), [
    Date.UTC(2021, 3, 3),
    Date.UTC(2021, 2, 4),
  ]));

Deno.test("a time's parts are read in any usual order and spacing, and no further one is skipped", () => {
  const parse = timeParser({ zone: "Asia/Tokyo" });
  const zones = { "": 9, UTC: 0, EST: -5, PDT: -7, "+05:30": 5.5, "GMT-3": -3 };
  const parts = fc.record({
    minutes: fc.integer({ min: 0, max: 40 * 365 * 1440 }),
    zone: fc.constantFrom(...Object.keys(zones)),
    twelveHours: fc.boolean(),
    clockFirst: fc.boolean(),
    gaps: fc.array(fc.constantFrom(" ", "  ", "\t", "\u00a0", "\u202f"), {
      minLength: 9,
      maxLength: 9,
    }),
    extra: fc.constantFrom("7", "Noon", "Later", "BC", "ago", "P", "Ish", "9:15", "PM PM"),
    place: fc.nat(8),
  });
  fc.assert(
    fc.property(parts, ({ minutes, zone, twelveHours, clockFirst, gaps, extra, place }) => {
      const local = new Date(minutes * 60_000), hour = local.getUTCHours();
      const [weekday, day, month, year, time] = local.toUTCString().split(" ");
      const clock = twelveHours
        ? [`${hour % 12 || 12}${time.slice(2, 5)}`, hour < 12 ? "AM" : "PM", zone]
        : [time, zone];
      const date = [weekday, day, month, year];
      const tokens = (clockFirst ? [...clock, ...date] : [...date, ...clock]).filter(Boolean);
      const text = (each) => each.map((token, i) => token + gaps[i]).join("");
      assert.equal(parse(text(tokens)), +local - zones[zone] * 3_600_000, text(tokens));
      const more = text(tokens.toSpliced(place, 0, extra));
      assert.equal(parse(more), NaN, more);
    }),
    { seed: 1, numRuns: 5000 },
  );
});

Deno.test("any text is NaN or a whole time that a Date can hold", () => {
  const parse = timeParser({ zone: "America/New_York" });
  const pieces = [..."0123459-/.:+ TZ,()", "2021", "03", "15", "Mar", "PM", "EST", "e", "14:30"];
  fc.assert(
    fc.property(fc.string({ unit: fc.constantFrom(...pieces), maxLength: 14 }), (text) => {
      const time = parse(text);
      assert.ok(Number.isNaN(time) || new Date(time).getTime() === time, text);
    }),
    { seed: 1, numRuns: 20_000 },
  );
});

Deno.test("the quick way takes no text that is wrong in one character", () => {
  for (const right of ["2021-03-15T14:30:05Z", "2021-03-15T14:30:05.123Z"]) {
    for (let at = 0; at < right.length; at++) {
      for (const character of "09/:a ") {
        const text = right.slice(0, at) + character + right.slice(at + 1), date = new Date(text);
        const isReal = date.toJSON()?.replace(".000", "") === text;
        assert.equal(inUtc(text) ?? NaN, isReal ? +date : NaN, text);
      }
    }
  }
});
