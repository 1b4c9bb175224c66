import assert from "node:assert/strict";
import * as fc from "fast-check";
import { numberReadings, plainNumber, readNumber } from "./numbers.ts";
import { fromPythonBytes } from "./python_bytes.ts";

Deno.test("numbers are read through currencies, separators and suffixes", () => {
  const cases = {
    "$1,234.50": 1234.5,
    "US$ 1234.5": 1234.5,
    "1.234,50 €": 1234.5,
    "1\u00a0234,5 kr": 1234.5,
    "CHF 1'234.50": 1234.5,
    "₹12,50,000": 1_250_000,
    "1.250.000": 1_250_000,
    "2.10M": 2_100_000,
    "1,1 Mio.": 1_100_000,
    "980.00k": 980_000,
    "$1.005B": 1_005_000_000,
    "1.25E+06": 1_250_000,
    "0,123": 0.123,
    "1.234": 1.234,
    ".5": 0.5,
    "(12.5)": -12.5,
    "−$3": -3,
  };
  for (const [text, number] of Object.entries(cases)) {
    assert.equal(readNumber(text, undefined), number, text);
  }
  assert.deepEqual(numberReadings("1,234"), { point: 1234, comma: 1.234 });
  assert.throws(() => readNumber("1,234", undefined), /--decimal/);
  assert.equal(readNumber("12,5", "point"), NaN);
  assert.equal(readNumber("12.5", "comma"), NaN);
  for (
    const text of ["", "$", ".", "1,2,3", "1.2.3", "12 5", "5%", "0x10", "1e999", "--1", "1 cat"]
  ) {
    assert.equal(readNumber(text, undefined), NaN, text);
  }
});

Deno.test("a number reads back from the way that any of several countries writes it", () => {
  const marks = {
    en: "point",
    "en-IN": "point",
    "de-CH": "point",
    de: "comma",
    fr: "comma",
    sv: "comma",
  };
  fc.assert(
    fc.property(
      fc.integer({ min: -1e13, max: 1e13 }),
      fc.constantFrom(...Object.entries(marks)),
      fc.constantFrom({}, { style: "currency", currency: "EUR" }),
      (cents, [locale, mark], style) => {
        const text = (cents / 100).toLocaleString(locale, style);
        assert.equal(readNumber(text, mark), cents / 100, text);
      },
    ),
    { seed: 1, numRuns: 2000 },
  );
});

Deno.test("any text is NaN, or a number with all of the text's digits", () => {
  const pieces = [..."0123459１５.,-+() '$€%x", "USD", "000"];
  fc.assert(
    fc.property(
      fc.string({ unit: fc.constantFrom(...pieces), maxLength: 5 }),
      fc.constantFrom("point", "comma"),
      (text, mark) => {
        const number = readNumber(text, mark);
        const digits = (each) => each.normalize("NFKC").replace(/\D/g, "").replace(/^0+|0+$/g, "");
        if (Number.isNaN(number)) return;
        assert.equal(digits(number.toExponential().split("e")[0]), digits(text), text);
        assert.equal(number < 0, number !== 0 && /[-(]/.test(text), text);
      },
    ),
    { seed: 1, numRuns: 20_000 },
  );
});

Deno.test("Python's bytes read back as the text that they spell", () => {
  const escaped = (byte) =>
    ({ 9: "\\t", 10: "\\n", 13: "\\r", 39: "\\'", 92: "\\\\" })[byte] ??
      (byte < 32 || byte > 126
        ? `\\x${byte.toString(16).padStart(2, "0")}`
        : String.fromCharCode(byte));
  fc.assert(
    fc.property(fc.string({ unit: fc.constantFrom(..."ax4n\\'\"\n\té🚀\0") }), (text) => {
      const printed = `b'${Array.from(new TextEncoder().encode(text), escaped).join("")}'`;
      assert.equal(fromPythonBytes(printed), text);
    }),
    { seed: 1, numRuns: 1000 },
  );
  assert.equal(fromPythonBytes(`b"isn't \\xe9"`), "isn't é");
  assert.equal(fromPythonBytes("b'day party"), "b'day party");
});

Deno.test("the quick way reads a number as the long way does, or not at all", () => {
  const text = fc.string({ unit: fc.constantFrom(..."0011234567899.-"), maxLength: 18 });
  let quick = 0;
  fc.assert(
    fc.property(text, (text) => {
      if (Number.isNaN(plainNumber(text))) return;
      quick++;
      assert.equal(plainNumber(text), readNumber(text, undefined), text);
    }),
    { seed: 1, numRuns: 20_000 },
  );
  assert.ok(quick > 3000, `only ${quick}`);
});
