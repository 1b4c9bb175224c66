import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { gzipSync } from "node:zlib";
import * as fc from "fast-check";
import { fromFiles } from "@weir/flow/files";
import { testContext } from "@weir/flow/testing";
import { manifestOf, refuses, startWeir, until } from "../support/command.ts";
import { scratch } from "../support/scratch.ts";
import { parquetRows, query, sqliteRows } from "../support/tables.ts";
import { json } from "./samples.ts";

const append = (path: string, content: string | Uint8Array) =>
  Deno.writeFileSync(path, Buffer.from(content), { append: true });

/**
 * Follows a folder by hand. Each `read` lists it, and resumes every file from its stored position.
 * With `restarts`, each is also a new run.
 */
function follower(path: string, restarts = false) {
  const warnings: string[] = [],
    context = { ...testContext(), warn: (text) => void warnings.push(text) };
  const open = () =>
    fromFiles(path, (row) => `${row.n}`, {
      follow: true,
      fields: { n: { type: "number", required: true } },
    });
  let inputs = [], source = open();
  const positions = [];
  return {
    warnings,
    async read() {
      if (restarts) source = open();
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

const lines = (...numbers: number[]) => numbers.map((n) => `{"n": ${n}}\n`).join("");
const numbersIn = (read: string) => read.split(" ").map((each) => parseInt(each)).filter(Boolean);
/** A file's time is as coarse as the kernel's tick. */
const tick = () => new Promise((resolve) => setTimeout(resolve, 12));

/** Each moves the log's content to `${log}.1`, and leaves no content at its path. */
const ROTATIONS = {
  renamed: (log) => Deno.renameSync(log, `${log}.1`),
  truncated(log) {
    Deno.copyFileSync(log, `${log}.1`);
    Deno.truncateSync(log);
  },
  zipped(log) {
    Deno.writeFileSync(`${log}.1.gz`, gzipSync(Deno.readFileSync(log)));
    Deno.removeSync(log);
  },
};

Deno.test("logs that all open with one line are each read once, however and whenever they are rotated", async () => {
  const steps = fc.array(fc.constantFrom("write", "write", "read", "rotate"), {
    minLength: 6,
    maxLength: 14,
  });
  const ways = fc.constantFrom(...Object.keys(ROTATIONS));
  await fc.assert(
    fc.asyncProperty(
      steps,
      ways,
      fc.boolean(),
      fc.boolean(),
      async (steps, way, restarts, whole) => {
        using folder = scratch();
        const log = folder.file("app.log", lines(0, 1)), found: number[] = [];
        const { read } = follower(whole ? folder.path : log, restarts);
        let last = 1, rotations = 0;
        for (const step of ["read", ...steps, "read"]) {
          if (step === "read") found.push(...numbersIn(await read()));
          else if (step === "write") append(log, lines(++last));
          else {
            await tick();
            const ending = way === "zipped" ? ".gz" : "";
            for (let n = rotations++; n > 0; n--) {
              Deno.renameSync(
                `${log}.${n}${ending}`,
                `${log}.${n + 1}${ending}`,
              );
            }
            ROTATIONS[way](log);
            await tick();
            append(log, lines(0, ++last));
          }
        }
        assert.deepEqual(
          found.sort((a, b) => a - b),
          Array.from({ length: last }, (_, i) => i + 1),
        );
      },
    ),
    { seed: Number(Deno.env.get("SEED") ?? 1), numRuns: Number(Deno.env.get("RUNS") ?? 40) },
  );
});

Deno.test("a log that had only its opening line is told from the next by its inode", async () => {
  using folder = scratch();
  const log = folder.file("app.log", lines(0)), { read, warnings } = follower(log);
  await read();
  append(log, lines(1));
  ROTATIONS.renamed(log);
  append(log, lines(0, 2, 3));
  assert.deepEqual([numbersIn(await read()), warnings], [[1, 2, 3], []]);
});

Deno.test("logs that were rotated before the job began are not read", async () => {
  using folder = scratch();
  folder.file("app.log.2", lines(0, 9));
  await tick();
  const log = folder.file("app.log", lines(0, 1)), { read } = follower(log, true);
  assert.deepEqual(numbersIn(await read()), [1]);
  ROTATIONS.renamed(log);
  append(log, lines(0, 2));
  assert.deepEqual(numbersIn(await read()), [2]);
});

Deno.test("a log that is truncated under its writer goes on after the NULs, and says what was missed", async () => {
  using folder = scratch();
  const log = folder.file("app.log", ""), { read, warnings } = follower(log);
  using writer = Deno.openSync(log, { write: true });
  const write = (...numbers: number[]) => writer.writeSync(Buffer.from(lines(...numbers)));
  write(1, 2);
  assert.equal(await read(), "1@1 2@2");
  write(3);
  Deno.truncateSync(log);
  write(4);
  assert.equal(await read(), "4@1");
  write(5);
  assert.equal(await read(), "5@2");
  assert.match(
    warnings.join("\n"),
    /^.*app.log has been truncated or replaced.* from line 3 on was missed$/,
  );
});

Deno.test("a line that is too long is rejected once it has ended, and once only", async () => {
  using folder = scratch();
  const log = folder.file("app.log", lines(1)), { read } = follower(log, true);
  append(log, "x".repeat(17 << 20));
  assert.equal(await read(), "1@1");
  append(log, `\n${lines(2)}`);
  assert.equal(await read(), `rejected ${"x".repeat(1024)} 2@3`);
  assert.equal(await read(), "");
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
  append(`${folder.path}/ZED.csv`, "2022-11-04T09:02:00Z,3\n");
  await job.says(/warning: ZED.csv has records that came after event time had moved on/);
  job.kill("SIGTERM");
  assert.match(
    (await job.ended).stdout,
    /tweets: 2 read, 0 rejected, 0 late\n.*prices: 3 read, 0 rejected, 1 late/,
  );
});
