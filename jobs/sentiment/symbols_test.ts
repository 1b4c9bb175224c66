import assert from "node:assert/strict";
import * as fc from "fast-check";
import { cashtagsOf, symbolOf } from "./symbols.ts";

Deno.test("the cashtags of any text are those that the documented pattern finds", () => {
  const pattern = /(?<![\w$])\$([A-Za-z]{1,6}(?:[._][A-Za-z]{1,2}|-[A-Za-z])?)(?![A-Za-z0-9])/g;
  const pieces = fc.constantFrom(..."$$$   aAzZb1._-,@[`{éš", "$ab", " $", "ABCDE", "$BRK-b");
  const many = Array.from({ length: 90 }, (_, i) => `$${"abcdefg"[i % 7]}${"hijklmno"[i % 8]} `);
  fc.assert(
    fc.property(fc.array(pieces, { maxLength: 14 }), (parts) => {
      const text = parts.join("");
      const expected = new Set(text.matchAll(pattern).map((match) => symbolOf(match[1])));
      assert.deepEqual(cashtagsOf(text), [...expected], text);
    }),
    { seed: 1, numRuns: 20_000, examples: [[many]] },
  );
});
