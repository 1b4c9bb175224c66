import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { gzipSync } from "node:zlib";
import { fromFiles } from "@weir/flow/files";
import { testContext } from "@weir/flow/testing";
import { manifestOf, refuses, startWeir, until } from "../support/command.ts";
import { scratch } from "../support/scratch.ts";
import { parquetRows, query, sqliteRows } from "../support/tables.ts";
import { json } from "./samples.ts";

const append = (path: string, content: string | Uint8Array) =>
  Deno.writeFileSync(path, Buffer.from(content), { append: true });

/** Follows a folder by hand. Each `read` lists it, and resumes every file from its stored position. */
function follower(path: string) {
  const warnings: string[] = [],
    context = { ...testContext(), warn: (text) => void warnings.push(text) };
  const source = fromFiles(path, (row) => `${row.n}`, {
    follow: true,
    fields: { n: { type: "number", required: true } },
  });
  let inputs = [];
  const positions = [];
  return {
    warnings,
    async read() {
      inputs = JSON.parse(json(await source.inputs(inputs, context)));
      positions.push(
        ...(await source.growth!.splits(inputs, positions.length, context)).map((split) =>
          split.position
        ),
      );
      const found: string[] = [], signal = new AbortController().signal;
      for (const [i, position] of positions.entries()) {
        for await (
          const batch of source.read(position, { ...context, inputs, batchSize: 2, signal })
        ) {
          found.push(
            ...batch.records.map((n, at) => `${n}@${batch.positions[at]}`),
            ...(batch.rejected ?? []).map(({ raw }) => `rejected ${raw}`),
          );
          positions[i] = structuredClone(batch.next);
          if (batch.caughtUp) break;
        }
      }
      return found.join(" ");
    },
  };
}

Deno.test("a record that is half written waits for its rest, at whichever byte it is cut", async () => {
  const table = 'text,n\n"é\n1,1",10\nb,20\nc,30\n';
  const contents = {
    "10@2 20@4 30@5": [
      Buffer.from(table),
      Buffer.from(`\ufeff${table}`, "utf16le"),
      gzipSync(table),
    ],
    "10@1 20@2 30@3": [
      Buffer.from('{"n": 10, "a": {}}\r\n{"n": 20}\n{"n": 30}'),
      Buffer.from('[{"n": 10},\n {"n": 20}, {"n": 30}]'),
    ],
  };
  for (const [expected, kinds] of Object.entries(contents)) {
    for (const content of kinds) {
      using folder = scratch();
      const following = follower(folder.path), found = [await following.read()];
      for (const byte of content) {
        append(`${folder.path}/f`, Uint8Array.of(byte));
        found.push(await following.read());
      }
      assert.equal(found.filter(Boolean).join(" "), expected);
    }
  }
});

Deno.test("a file that is rotated, copied, replaced or zipped is not read twice", async () => {
  using folder = scratch();
  const log = folder.file("log", "n,a\n1,\n"), { read, warnings } = follower(folder.path);
  assert.equal(await read(), "1@2");
  append(log, "2,\n");
  Deno.renameSync(log, `${log}.1`);
  folder.file("log", "n,a\n3,\n");
  assert.equal(await read(), "2@3 3@2");
  append(log, "4,\n");
  Deno.copyFileSync(log, `${log}.2`);
  assert.equal(await read(), "4@3");
  assert.match(warnings.join(), /log.2 starts as .*log does/);
  Deno.truncateSync(log);
  assert.equal(await read(), "");
  append(log, "n,a\n5,\n");
  Deno.renameSync(folder.file(".new", "n,a\n1,\n2,\n6,\n"), `${log}.1`);
  assert.equal(await read(), "6@4 5@2");
  folder.file("log.1.gz", gzipSync("n,a\n1,\n2,\n6,\n7,\n"));
  Deno.removeSync(`${log}.1`);
  Deno.removeSync(`${log}.2`);
  assert.equal(await read(), "7@5");
  folder.file("log", "n,a\n5,\n8,\n");
  assert.equal(await read(), "8@3");
  folder.file("log", "n,a\n5,\n9,\n10,\n");
  await assert.rejects(read(), /what was read of it has changed.*--fresh/);
});

Deno.test("a file that is rotated out of the pattern is read to its end", async () => {
  using folder = scratch();
  const log = folder.file("a.jsonl", '{"n": 1}\n'), { read } = follower(log);
  assert.equal(await read(), "1@1");
  append(log, '{"n": 2}\n');
  Deno.renameSync(log, `${log}.old`);
  assert.equal(await read(), "2@2");
  append(log, '{"n": 3}\n');
  assert.equal(await read(), "3@1");
});

Deno.test("a Parquet file is read once it is whole, and a wrong file doesn't stop the others", async () => {
  using folder = scratch();
  await query(`COPY (SELECT * FROM range(3) AS t(n)) TO '${folder.path}/.p' (FORMAT parquet)`);
  const bytes = Deno.readFileSync(`${folder.path}/.p`), { read, warnings } = follower(folder.path);
  await read();
  const path = folder.file("p", bytes.subarray(0, 50));
  folder.file("other.csv", "x,y\n1,2\n");
  assert.equal(await read(), "");
  append(path, bytes.subarray(50));
  assert.equal(await read(), "0@1 1@2 2@3");
  await until(async () => await read() === "" && warnings.length > 0);
  assert.match(warnings[0]!, /other.csv: it has no column for n.*goes on without it/);
});

Deno.test("--follow reads what is there in any order, then what comes, exactly once across a kill", async () => {
  using folder = scratch();
  const out = `${folder.path}/out`, began = Date.now();
  const row = (id: string, minutesAgo: number) =>
    `${id},${new Date(began - 60_000 * minutesAgo).toISOString()},$ZED\n`;
  const header = "id,created_at,text\n",
    first = folder.file("in/a.csv", header + row("a1", 30) + row("a2", 90) + row("a3", 60));
  const args = [
    "run",
    "sentiment",
    "--tweets",
    "in",
    "--follow",
    "--checkpoint-interval",
    "100ms",
    "--idle-after",
    "1h",
  ];
  const hasRead = (count: number) => until(() => manifestOf(out)?.sources[0].counts.read >= count);
  {
    await using job = startWeir([...args, "--workers", "1"], { cwd: folder.path });
    await hasRead(3);
    append(first, row("a4", 20));
    await hasRead(4);
    folder.file(
      "in/b.jsonl",
      [10, 15].map((ago) => json({ id: `b${ago}`, created_at: began - 60_000 * ago, text: "$ZED" }))
        .join("\n"),
    );
    await job.says(/Also reading in\/b.jsonl: JSON Lines/);
    await hasRead(6);
    append(first, `${row("a5", 5)}a6,`);
    job.kill("SIGKILL");
  }
  folder.file("in/c.csv", header + row("c1", 1));
  await using job = startWeir([...args, "--workers", "2"], { cwd: folder.path });
  await hasRead(8);
  append(first, row("", 0).slice(1) + row("late", 10));
  await hasRead(10);
  job.kill("SIGTERM");
  assert.match((await job.ended).stdout, /tweets: 10 read, 0 rejected, 1 late/);
  const ids = (await parquetRows(`${out}/lake/bronze/tweets`, "id")).map(({ id }) => id);
  assert.equal(ids.join(" "), "a1 a2 a3 a4 a5 a6 b10 b15 c1 late");
  const windows = await parquetRows(`${out}/lake/gold/sentiment_windows`, "mentions");
  assert.ok(windows.length >= 15, "the windows of the first three tweets have closed");
  await refuses(
    ["run", "sentiment", "--tweets", "missing.csv", "--follow", "--out", "other"],
    /does not exist/,
    { cwd: folder.path },
  );
});

Deno.test("a file that has long been quiet holds no window open, and an empty folder is waited on", async () => {
  using folder = scratch();
  Deno.mkdirSync(`${folder.path}/in`);
  const tweet = (minute: number) =>
    `${json({ created_at: Date.UTC(2022, 10, 4, 12, minute), text: "$ZED" })}\n`;
  Deno.utimeSync(folder.file("ZED.csv", "time,close\n2022-11-04T09:00:00Z,1\n"), 0, 0);
  const args = [
    "run",
    "sentiment",
    "--tweets",
    "in",
    "--prices",
    "ZED.csv",
    "--follow",
    "--idle-after",
    "1h",
    "--bar",
    "1m",
  ];
  await using job = startWeir([...args, "--checkpoint-interval", "100ms"], { cwd: folder.path });
  await job.says(/Reading tweets from in: no records yet/);
  await until(() => manifestOf(`${folder.path}/out`)?.sources[1].counts.read === 1);
  append(`${folder.path}/ZED.csv`, "2022-11-04T09:01:00Z,2\n");
  Deno.utimeSync(`${folder.path}/ZED.csv`, 0, 0);
  folder.file("in/t", tweet(0) + tweet(30));
  // The last bar ends only when the quiet prices follow the tweets' time.
  await until(() =>
    sqliteRows(`${folder.path}/out/serving.db`, "SELECT * FROM signals").length === 1
  );
  job.kill("SIGTERM");
  assert.match((await job.ended).stdout, /tweets: 2 read, 0 rejected, 0 late/);
});
