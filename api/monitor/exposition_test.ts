import assert from "node:assert/strict";
import { metricText } from "./exposition.ts";

Deno.test("a label's text stays text, and samples with the same labels are one", () => {
  const step = 'a"} 1\n\\',
    samples = [[1, { step }], [null, { step: "b" }], [2, { step }], [-Infinity, { step: 3 }]];
  assert.equal(
    metricText("n_total", "Some.", samples),
    String.raw`# HELP n_total Some.
# TYPE n_total counter
n_total{step="a\"} 1\n\\"} 3
n_total{step="3"} -Inf
`,
  );
});
