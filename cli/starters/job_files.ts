/**
 * The files that `weir init` writes.
 *
 * @module
 */
const PACKAGE = "@weir/flow";

const JOB = `import { count, defineJob, tumbling, z } from "${PACKAGE}";
import { fromFiles, toJsonLines } from "${PACKAGE}/files";

const Visit = z.object({ page: z.string(), at: z.coerce.date() });

export default defineJob({
  name: "visits",
  description: "Counts each page's visits by the minute.",
  options: z.object({ input: z.string().default("visits.jsonl") }),
  build(flow, { input }) {
    const visits = flow.read("visits", fromFiles(input, Visit), {
      time: (visit) => visit.at,
    });
    visits.keyBy((visit) => visit.page)
      .window(tumbling("1m"))
      .aggregate("minutes", { visits: count() })
      .write("counts", toJsonLines(\`\${flow.out}/counts\`));
    visits.rejected.write("rejected", toJsonLines(\`\${flow.out}/rejected\`));
    flow.summary(() => [\`The counts are in \${flow.out}/counts.\`]);
  },
});
`;

const TEST = `import assert from "node:assert/strict";
import { runInMemory, simulate } from "${PACKAGE}/testing";
import job from "./job.ts";

const visits = [
  { page: "/", at: new Date(1_000) },
  { page: "/", at: new Date(61_000) },
  { page: "/", at: new Date(2_000) },
];

Deno.test("visits are counted in their own minute", async () => {
  const { counts } = await runInMemory(job, { inputs: { visits } });
  assert.deepEqual(counts, [
    { key: "/", start: 0, end: 60_000, visits: 2 },
    { key: "/", start: 60_000, end: 120_000, visits: 1 },
  ]);
});

Deno.test("crashes don't change the counts", async () => {
  await simulate(job, { inputs: { visits } });
});
`;

const VISITS = `{"page": "/", "at": "2025-03-01T09:30:05Z"}
{"page": "/prices", "at": "2025-03-01T09:30:20Z"}
{"page": "/", "at": "2025-03-01T09:30:41Z"}
{"page": "/", "at": "2025-03-01T09:31:02Z"}
`;

export const JOB_STARTER: Record<string, string> = {
  "job.ts": JOB,
  "job_test.ts": TEST,
  "visits.jsonl": VISITS,
};
