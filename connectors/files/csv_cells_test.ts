import assert from "node:assert/strict";
import * as fc from "fast-check";
import Papa from "papaparse";
import { cellSplitter } from "./csv_cells.ts";

Deno.test("a row splits into the cells that a CSV library wrote", () => {
  const cell = fc.string({ unit: fc.constantFrom(...'a",;\t \n\r\\é'), maxLength: 6 });
  fc.assert(
    fc.property(
      fc.array(cell, { minLength: 1, maxLength: 5 }),
      fc.constantFrom(",", ";", "\t", ", "),
      fc.boolean(),
      (cells, delimiter, quoteAll) => {
        const text = Papa.unparse([cells], { delimiter, quotes: quoteAll });
        const split = cellSplitter({ delimiter, quotes: "doubled", newline: "\n" })(text);
        const empty = cells.flatMap((each, i) => quoteAll && each === "" ? [i] : []);
        assert.deepEqual([[...split], split.quotedEmpty ?? []], [cells, empty], text);
      },
    ),
    { seed: 1, numRuns: 5000 },
  );
});
