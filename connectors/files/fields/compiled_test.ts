import assert from "node:assert/strict";
import * as fc from "fast-check";
import { FieldReader } from "./reader.ts";

const fields = {
  at: { type: "time", required: true, dateFlag: "daily" },
  text: { required: true, fallbackNames: ["title"] },
  id: {},
  price: { type: "number" },
} as const;
const HEADINGS = ["at", "text", "title", "id", "price"];
const CLEAN = {
  at: "2021-03-15T14:30:05Z",
  text: "A text that is long enough",
  id: "17",
  price: "1",
};

const ODD = [
  "NaN",
  "null",
  "N/A",
  "-",
  " 12 ",
  "12.0",
  "1.23E+17",
  "[removed]",
  "1,5",
  "1.234",
  "-0",
];
const TIMES = ["2021-03-15", "2021-02-30T14:30:05Z", "2021-03-15 14:30", CLEAN.at];
const cell = fc.oneof(
  fc.constantFrom(...ODD, ...TIMES, CLEAN.text),
  fc.string({ unit: fc.constantFrom(..."019.+-eEnNaA "), minLength: 1, maxLength: 7 }),
);
const row = fc.record({
  at: fc.constantFrom(...TIMES, "soon"),
  text: cell,
  title: cell,
  id: cell,
  price: cell,
}, { requiredKeys: ["at"], noNullPrototype: true });

function outcome(reader: FieldReader, given: object) {
  const row = { ...given };
  try {
    return reader.read(row) ? row : "skipped";
  } catch (error) {
    return error.message;
  }
}

Deno.test("a row is read alike before and after its shape has been compiled", () => {
  for (const headings of [HEADINGS, undefined]) {
    for (const conventions of [{}, { decimal: "comma" }, { midnights: ["at"] }] as const) {
      const open = () => new FieldReader({ fields }, conventions, headings), warm = open();
      for (let rows = 0; rows < 4; rows++) outcome(warm, { ...CLEAN, title: "t" });
      fc.assert(
        fc.property(row, (row) => assert.deepEqual(outcome(warm, row), outcome(open(), row))),
        { seed: 1, numRuns: 500 },
      );
    }
  }
});
