import assert from "node:assert/strict";
import { succeeds } from "./support/command.ts";
import { killedAt } from "./support/killing.ts";
import { marketLines, PRICE_HEADER } from "./support/market.ts";
import { scratch } from "./support/scratch.ts";
import { assertSameOutput, outputOf } from "./support/tables.ts";

Deno.test("the lake and serving equal one run's, as files, rows and the other feed come, through kills", async () => {
  using folder = scratch();
  const { tweets, prices } = marketLines(3000, 4), start = Date.parse(prices[0]!.split(",")[1]!);
  const timeIn = (line: string) => Date.parse(/\d{4}-[\d-]+T[\d:.]+Z/.exec(line)?.[0] ?? "");
  // The parts end in the middle of a bar, whose row the next part has to take back.
  const part = (lines: string[], n: number) =>
    lines.filter((line) =>
      Math.max(0, Math.min(2, Math.floor((timeIn(line) - start) / 1.3e8))) === n
    ).join("\n") + "\n";
  const job = (
    out: string,
    ...feeds: string[]
  ) => [
    "sentiment",
    "--retain",
    "1d",
    "--out",
    `${folder.path}/${out}`,
    ...feeds.flatMap((feed) => [`--${feed}`, `${folder.path}/${feed}`]),
  ];
  const both = job("out", "tweets", "prices"),
    run = async (args: string[]) => (await succeeds(["run", ...args])).stderr;
  const assertAsOneRun = async () => {
    const summaryOf = async (args: string[]) =>
      (await succeeds(["run", ...args])).stdout.match(/^( {2}\w+: |[A-Z]+ +\d).*/gm);
    assert.deepEqual(
      await summaryOf(both),
      await summaryOf([...job("straight", "tweets", "prices"), "--fresh"]),
    );
    assertSameOutput(
      await outputOf(`${folder.path}/out`),
      await outputOf(`${folder.path}/straight`),
    );
  };
  const add = (n: number) => {
    folder.file(`tweets/${n}`, part(tweets, n));
    Deno.writeTextFileSync(`${folder.path}/prices`, part(prices, n), { append: true });
  };

  folder.file("prices", `${PRICE_HEADER}\n`);
  add(0);
  await run(job("out", "tweets"));
  assert.match(await run(both), /Updating with .*prices\. All results are worked out again/);
  add(1);
  assert.match((await killedAt("in an upsert", 3, both)).stderr, /Only the new records are read/);
  await killedAt("after commit", 2, both);
  await run([...both, "--workers", "3"]);
  await assertAsOneRun();

  await run(["batch", "--out", `${folder.path}/out`]);
  add(2);
  assert.match(await run(both), /worked out again, since the output of .* has been rewritten/);
  await assertAsOneRun();
});
