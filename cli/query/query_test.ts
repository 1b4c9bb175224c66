import assert from "node:assert/strict";
import type { Columns } from "@weir/flow";
import { type ParquetSinkOptions, toParquet } from "@weir/flow/parquet";
import { sinkHarness } from "@weir/flow/testing";
import { ROOT, start, succeeds } from "../../tests/support/command.ts";
import { filesUnder, scratch } from "../../tests/support/scratch.ts";
import { findCatalog, type Where } from "./catalog.ts";
import { Database } from "./database.ts";
import { type Format, formatted } from "./formats.ts";
import { listing } from "./listing.ts";
import { query } from "./mod.ts";

const NUMBERS = { columns: { n: "int64" } } as const;

async function publish(path: string, options: ParquetSinkOptions<Columns>, rows: object[]) {
  await using writer = await sinkHarness(toParquet(path, options));
  await writer.write(rows as never);
  await writer.prepare(true);
  await writer.commit();
}

async function ask(where: Where, sql?: string, format?: Format, screen?: number): Promise<string> {
  using database = await Database.open(await findCatalog(where));
  const texts = sql === undefined
    ? listing(database, format, screen)
    : formatted(await database.answer(sql), format, screen);
  return (await Array.fromAsync(texts)).join("");
}

/** An output folder with one table, `gold.numbers`. */
async function small() {
  const folder = scratch();
  await publish(`${folder.path}/lake/gold/numbers`, NUMBERS, [{ n: 1 }, { n: 2 }]);
  return { ...folder, out: folder.path };
}

Deno.test("only published files are read, whatever the path holds", async () => {
  using folder = scratch();
  // The last is what the first would match as a glob.
  const names = [`it's [a]*? "é😀"/n=7`, "back\\slash[1]", `it's abc "é😀"/n=7`];
  for (const name of names) {
    const table = `${folder.path}/${name}/lake/gold/numbers`;
    await publish(table, NUMBERS, [{ n: 1 }, { n: 2 }]);
    const bytes = Deno.readFileSync(`${table}/${filesUnder(table)[0]}`);
    for (const hidden of ["_staging/a", "_next-job/a", "../.numbers.twin/a", ".a"]) {
      folder.file(`${name}/lake/gold/numbers/${hidden}.parquet`, bytes);
    }
  }
  for (const name of names) {
    const out = `${folder.path}/${name}`;
    assert.equal(await ask({ out }, "FROM gold.numbers", "csv"), "n\n1\n2\n");
    assert.equal(await ask({ out }), "gold.numbers\n  n BIGINT\n");
  }
});

Deno.test("partitions give the columns that were written, and no others", async () => {
  using folder = scratch();
  const out = `${folder.path}/shop=outer 😀`;
  await publish(`${out}/days`, {
    columns: { at: "timestamp", day: "string" },
    partition: { column: "at", by: "day" },
  }, [{ at: 1500, day: "Thursday" }]);
  assert.equal(await ask({ out }, "FROM days", "csv"), "at,day\n1970-01-01T00:00:01.5Z,Thursday\n");

  const rows = ["007", "a/b=c +%é", "", null, "null"].map((shop, n) => ({ n, shop }));
  await publish(`${out}/by shop/a/b`, {
    columns: { n: "int64", shop: "string?" },
    partition: ["shop"],
  }, rows);
  assert.deepEqual(JSON.parse(await ask({ out }, `FROM "by shop".a_b ORDER BY n`, "json")), rows);
});

Deno.test("a column that became fractional keeps its fractions", async () => {
  using folder = await small();
  await publish(`${folder.out}/new`, { columns: { n: "double" } }, [{ n: 0.25 }]);
  const [file] = filesUnder(`${folder.out}/new`);
  Deno.renameSync(`${folder.out}/new/${file}`, `${folder.out}/lake/gold/numbers/z.parquet`);
  assert.equal(await ask(folder, "SELECT sum(n) AS n FROM gold.numbers", "csv"), "n\n3.25\n");
});

Deno.test("each format keeps each kind of value", async () => {
  using folder = await small();
  const sql = `SELECT 9007199254740993 AS big, 1.10 AS exact, 0.1::FLOAT AS single,
    'nan'::DOUBLE AS nan, NULL AS nothing, '' AS empty, e'a,"b"\\n' || chr(27) AS text,
    ['x', NULL] AS list, {t: TIMESTAMPTZ '2020-01-01 00:00:00.000001+02'} AS nested`;
  assert.equal(
    await ask(folder, sql, "csv"),
    "big,exact,single,nan,nothing,empty,text,list,nested\n" +
      `9007199254740993,1.10,0.1,NaN,,"","a,""b""\n\x1b","[""x"",null]",` +
      `"{""t"":""2019-12-31T22:00:00.000001Z""}"\n`,
  );
  assert.equal(
    await ask(folder, sql, "json"),
    `[\n{"big":9007199254740993,"exact":1.10,"single":0.1,"nan":null,"nothing":null,"empty":"",` +
      `"text":"a,\\"b\\"\\n\\u001b","list":["x",null],` +
      `"nested":{"t":"2019-12-31T22:00:00.000001Z"}}\n]\n`,
  );
  assert.equal(
    await ask(folder, "FROM (VALUES ('日本', 1.5), (NULL, 10.0)) t(name, n)"),
    "name     n\n----  ----\n日本   1.5\nNULL  10.0\n(2 rows)\n",
  );
  assert.equal(await ask(folder, "SELECT 1 AS n WHERE false", "json"), "[]\n");
  assert.equal(await ask(folder, "SET VARIABLE a = 4; SELECT getvariable('a') a", "csv"), "a\n4\n");
});

Deno.test("a terminal gets what fits, and nothing that it would obey", async () => {
  using folder = await small();
  const sly = `SELECT chr(27) || '[2J' || chr(155) || chr(8238) AS "a\x07"`;
  for (const format of [undefined, "table", "csv", "json"] as const) {
    assert.match(await ask(folder, sly, format, 80), /a\\u0007[^]*\\u001b\[2J\\u009b\\u202e/);
  }
  const long = await ask(
    folder,
    "SELECT repeat('x', 99) t, 1 / 3 n FROM range(5000)",
    undefined,
    40,
  );
  const lines = long.trimEnd().split("\n");
  assert.equal(lines[2], `${"x".repeat(29)}…  0.333333`);
  assert.equal(lines.length, 1003);
  assert.equal(lines.at(-1), "(the first 1,000 rows; --format table shows everything)");
  assert.equal(
    await ask(folder, "SELECT 123456 AS a, 654321 AS bb", undefined, 10),
    "a   123456\nbb  654321\n\n(1 row)\n",
  );
  assert.match(await ask(folder, "FROM range(5000)", "table", 40), /4999\n\(5,000 rows\)\n$/);
});

Deno.test("a query that fails late is not taken for a whole result", async () => {
  using folder = await small();
  const sql = `SET streaming_buffer_size = '1kB';
    SELECT CASE WHEN i < 50000 THEN i ELSE error('late') END FROM range(60000) t(i)`;
  await assert.rejects(ask(folder, sql, "csv"), /The result is incomplete\. .*late/);
});

Deno.test("mistakes get one line with the cause", async () => {
  using folder = await small();
  folder.file("lake/gold/broken/a.parquet", "not Parquet");
  folder.file("lake/gold/waiting/_staging/a.inprogress", "");
  for (
    const [sql, message] of Object.entries({
      "FROM numbers": /no table numbers\. The tables are gold.broken, gold.numbers, gold.waiting$/,
      "FROM gold.broken": /Cannot read gold.broken: .*a\.parquet/,
      "FROM gold.waiting": /gold.waiting has no rows yet/,
      "SELECT\nm FROM gold.numbers": /column "m" not found.*"n".* \(line 2\)$/,
      "SELEC 1": /syntax error at or near "SELEC"$/,
      "-- nothing\r\n;": /The SQL is empty/,
      "SELECT (1, 2)": /name its fields/,
      "LOAD excel": /loads no DuckDB extensions/,
      "FROM read_xlsx('a.xlsx')": /loads no DuckDB extensions/,
    })
  ) await assert.rejects(ask(folder, sql), message);
  assert.equal(
    await ask(folder, "SELECT max(n) AS broken FROM gold.numbers", "csv"),
    "broken\n2\n",
  );

  await assert.rejects(query(["SELECT", "1"]), /in one pair of quotes/);
  await assert.rejects(query(["--formt", "csv", "SELECT 1"]), /Did you mean --format\?/);
  await assert.rejects(query(["--format", "xml"]), /Use table, csv or json/);
  await assert.rejects(query(["--out", `${folder.out}/none`]), /There is no folder/);
  await assert.rejects(query(["--lake", "s3://bucket/lake"]), /reads only local folders/);
  await assert.rejects(query(["--out", `${folder.out}/lake/gold/waiting`]), /no Parquet tables/);
});

Deno.test("a job's own lake is found from another folder, with its empty tables", async () => {
  using folder = scratch();
  folder.file("sales.jsonl", `{"year": "2020", "at": 1577836800000}\n`);
  folder.file(
    "job.ts",
    `import { defineJob, z } from "@weir/flow";
    import { fromFiles, toJsonLines } from "@weir/flow/files";
    import { toParquet } from "@weir/flow/parquet";
    export default defineJob({
      name: "sales",
      options: z.object({ lake: z.string() }),
      build(flow, { lake }) {
        const Sale = z.object({ year: z.string(), at: z.number() });
        const sales = flow.read("in", fromFiles("sales.jsonl", Sale)), none = sales.filter(() => false);
        const columns = { year: "string", at: "timestamp" };
        sales.write("own", toParquet(flow.out + "/sales", { columns, partition: ["year"] }));
        none.write("gold/none", toParquet(lake + "/gold/none", { columns }));
        none.write("lines", toJsonLines(flow.out + "/lines"));
      },
    });`,
  );
  await succeeds(["run", "./job.ts", "--lake", "far", "--workers", "1"], { cwd: folder.path });
  const out = `${folder.path}/out`;
  assert.equal(
    await ask({ out }),
    "gold.none (no rows yet)\n  year VARCHAR, at TIMESTAMPTZ\n\n" +
      "sales\n  at TIMESTAMPTZ, year VARCHAR\n",
  );
  const { stdout } = await succeeds(["query", "--out", out, "--format=csv"], {
    env: { TZ: "Asia/Tokyo" },
    input: new TextEncoder().encode(
      `SELECT *, hour("at") AS h, (SELECT count(year) FROM gold.none) AS n FROM sales`,
    ),
  });
  assert.equal(stdout, "at,year,h,n\n2020-01-01T00:00:00Z,2020,0,0\n");

  Deno.renameSync(`${folder.path}/far`, `${folder.path}/moved`);
  Deno.removeSync(`${out}/sales`, { recursive: true });
  await assert.rejects(ask({ out }), /wrote its tables to far, which was not found/);
  assert.equal(
    await ask({ out, lake: `${folder.path}/moved` }, "FROM gold.none", "csv"),
    "year,at\n",
  );
});

Deno.test("an endless result streams, and ends quietly with its reader", async () => {
  using folder = await small();
  const { stdout, stderr } = await start("sh", [
    "-c",
    `{ "$@"; echo "ended with $?" >&2; } | head -n 2`,
    "sh",
    ...[Deno.execPath(), "run", "-RWNES", "--allow-ffi", "-q", `${ROOT}cli/main.ts`, "query"],
    ...["-- a comment\nFROM range(1000000000000)", "--out", folder.out, "--format", "csv"],
  ]).ended;
  assert.deepEqual([stdout, stderr], ["range\n0\n", "ended with 0\n"]);
});

Deno.test("without leave to load native code, it names the permission", async () => {
  using folder = await small();
  const args = ["run", "-RWNES", "-q", `${ROOT}cli/main.ts`, "query", "--out", folder.out];
  const { code, stderr } = await start(Deno.execPath(), args).ended;
  assert.match(stderr, /^error: .*--allow-ffi.*\n$/);
  assert.equal(code, 1);
});
