import assert from "node:assert/strict";
import Papa from "papaparse";
import { csvOf } from "./page/csv.ts";

Deno.test("in a download, text can't become a formula or another cell, and numbers stay numbers", () => {
  const formulas = ["=1+1", "+A1", "-2", "@SUM(A1)", "  =1", "\t1", "\r1", "＝1"];
  const plain = ['a "b", c', "two\nlines", "x;=1", "$AAPL -5%"];
  const csv = csvOf([formulas, plain, [-2, 0, null, undefined]]);
  assert.deepEqual(Papa.parse(csv, { delimiter: ",", skipEmptyLines: true }).data, [
    formulas.map((text) => `'${text}`),
    plain,
    ["-2", "0", "", ""],
  ]);
  assert.match(csv, /"x;=1".*\r\n-2,0,,\r\n$/s);
});
