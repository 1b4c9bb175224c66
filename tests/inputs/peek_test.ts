import assert from "node:assert/strict";
import { defineJob, peek, z } from "@weir/flow";
import { fromCsv } from "@weir/flow/files";
import { toConsole } from "@weir/flow/streams";
import { succeeds, weir } from "../support/command.ts";
import { filesUnder, scratch } from "../support/scratch.ts";

Deno.test("weir peek shows a file's fields and first rows, or why it is refused, and writes nothing", async () => {
  using folder = scratch();
  const rows = "2022-11-04,2.5,0.13,a\n2022-11-07,none,1,b\n" + "2022-11-08,3,4,c\n".repeat(50_000);
  folder.file("ZED.csv", `Day,Kursen,Size,Note\n${rows}`);
  const options = { cwd: folder.path }, refused = await weir(["peek", "ZED.csv"], options);
  assert.equal(refused.code, 1);
  assert.match(
    refused.stderr,
    /As tweets: .*no column for text.*\nAs prices: .*no column for close_price/,
  );
  const { stdout } = await succeeds(["peek", "ZED.csv", "--columns", "close=Kursen"], options);
  assert.match(
    stdout,
    /^ZED.csv, as prices:\n[^]*close_price from "Kursen".*\n {2}unused columns: "Note"\n/,
  );
  assert.match(stdout, /ZED +2022-11-04T20:00:00Z( +2.5){4} +0.13 +true\n/);
  assert.match(stdout, /Record 3 is rejected: close_price must be a number/);
  assert.equal(stdout.match(/2022-11-08/g)!.length, 3);
  assert.deepEqual(filesUnder(folder.path), ["ZED.csv"]);
});

Deno.test("peek reads the start of each input of any job", async () => {
  using folder = scratch();
  folder.file("a.csv", "at\n1\n2\n3\n4\n5\n6\n");
  folder.file("b.csv", "at\n7\n");
  const job = defineJob({
    name: "own",
    options: z.object({ input: z.string() }),
    build: (flow, { input }) =>
      void flow.read("in", fromCsv(input, z.object({ at: z.coerce.number() })), {
        time: ({ at }) => at,
      })
        .write("out", toConsole()),
  });
  const inputs = await Array.fromAsync(peek(job, { input: folder.path }));
  assert.deepEqual(inputs.map(({ records }) => records.map(({ time }) => time)), [[1, 2, 3, 4, 5], [
    7,
  ]]);
});
