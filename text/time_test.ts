import assert from "node:assert/strict";
import * as fc from "fast-check";
import { timeParser } from "./time.ts";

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
