import assert from "node:assert/strict";
import { manifestOf, ROOT, start, startWeir, succeeds, until } from "../support/command.ts";
import { scratch } from "../support/scratch.ts";
import { parquetRows, query, sqliteRows, tableAt } from "../support/tables.ts";
import { fromJsonLines } from "./samples.ts";

const volumeTypes = (out: string) =>
  Promise.all(["bronze/prices", "gold/candles"].map(async (table) => {
    const files = `parquet_schema('${out}/lake/${table}/**/*.parquet')`;
    return (await query(`SELECT DISTINCT type FROM ${files} WHERE name = 'volume'`)).map((
      { type },
    ) => type).join();
  }));

Deno.test("one fraction anywhere in the prices makes all volumes doubles, also for the batch job", async () => {
  using folder = scratch();
  const out = `${folder.path}/out`, options = { cwd: folder.path };
  const whole = Array.from({ length: 600 }, (_, n) => `${Date.UTC(2022, 0, 4, 15, 0, n)},2,1\n`)
    .join("");
  folder.file("ZED.csv", `time,close,volume\n${whole}2022-03-04T15:00:00Z,2,0.13\n`);
  await succeeds(["run", "sentiment", "--prices", "ZED.csv"], options);
  await succeeds(["run", "batch"], options);
  assert.deepEqual(await volumeTypes(out), ["DOUBLE", "DOUBLE"]);
  const daily = [{ volume: 0.13 }, { volume: 600 }], days = "WHERE period = 'day' ORDER BY 1";
  assert.deepEqual(
    await query(`SELECT volume FROM ${tableAt(`${out}/lake/gold/candles`)} ${days}`),
    daily,
  );
  assert.deepEqual(sqliteRows(`${out}/serving.db`, `SELECT volume FROM candles ${days}`), daily);
});

Deno.test("a run that began with whole volumes keeps their type, and says that it rounds", async () => {
  using folder = scratch();
  const out = `${folder.path}/out`,
    path = folder.file("ZED.csv", "time,close,volume\n2022-01-04T15:00:00Z,2,1\n");
  const args = [
    "run",
    "sentiment",
    "--prices",
    path,
    "--follow",
    "--workers",
    "1",
    "--checkpoint-interval",
    "100ms",
  ];
  for (const read of [1, 2]) {
    await using job = startWeir(args, { cwd: folder.path });
    await until(() => manifestOf(out)?.sources[1].counts.read === read);
    job.kill("SIGTERM");
    assert.equal(
      /this run rounds.*--fractional-volumes/.test((await job.ended).stderr),
      read === 2,
    );
    Deno.writeTextFileSync(path, "2022-01-05T15:00:00Z,2,2.75\n", { append: true });
  }
  assert.deepEqual(await volumeTypes(out), ["INT64", "INT64"]);
  assert.deepEqual(
    (await parquetRows(`${out}/lake/bronze/prices`, "volume")).map(({ volume }) => Number(volume)),
    [1, 3],
  );
});

function withOpenFiles(limit: number, args: string[], cwd: string) {
  const weir = [
    Deno.execPath(),
    "run",
    "-A",
    "-q",
    "--config",
    `${ROOT}deno.json`,
    `${ROOT}cli/main.ts`,
  ];
  return start("sh", ["-c", `ulimit -n ${limit} && exec "$@"`, "sh", ...weir, ...args], { cwd })
    .ended;
}

Deno.test("a limit on open files that is too low for the workers is named", async () => {
  using folder = scratch();
  const { code, stderr } = await withOpenFiles(
    64,
    ["run", "sentiment", "--workers", "16"],
    folder.path,
  );
  assert.match(`${code} ${stderr}`, /^1 [^]*Cannot start 16 workers: .*ulimit -n/);
});

Deno.test("a year of days and a tweet with a thousand cashtags fit in 256 open files, and in little room", async () => {
  using folder = scratch();
  const letter = (n: number) => String.fromCharCode(65 + Math.floor(n) % 26);
  const long = Array.from(
    { length: 1000 },
    (_, n) => `$X${letter(n / 676)}${letter(n / 26)}${letter(n)}`,
  ).join(" ");
  const texts = [...Array(365).fill("$A $B $C $D"), long];
  folder.file(
    "t",
    fromJsonLines(texts.map((text, day) => ({ created_at: Date.UTC(2021, 0, day, 12), text }))),
  );
  const args = ["run", "sentiment", "--tweets", "t", "--workers", "4", "--restarts", "0"];
  const { code, stderr } = await withOpenFiles(256, args, folder.path);
  assert.equal(code, 0, stderr);
  const served =
    "SELECT count(*) AS n, max(length(text)) AS longest FROM tweets WHERE topic LIKE 'X%'";
  assert.deepEqual(sqliteRows(`${folder.path}/out/serving.db`, served), [{
    n: 1000,
    longest: 280,
  }]);
  assert.equal(
    (await parquetRows(`${folder.path}/out/lake/bronze/tweets`, "text")).at(-1)!.text,
    long,
  );
});
