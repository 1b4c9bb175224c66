import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import { gzipSync } from "node:zlib";
import * as fc from "fast-check";
import { z } from "zod";
import { readAll } from "../../tests/support/reading.ts";
import { scratch } from "../../tests/support/scratch.ts";
import { fromCsv, fromFiles, fromJsonLines } from "./mod.ts";
import { ByteChunk } from "../common/byte_chunk.ts";
import { surveyorsOf } from "./survey.ts";

const asIs = (row: unknown) => row;

const ENCODINGS: Record<string, (text: string) => Uint8Array> = {
  utf8: (text) => Buffer.from(text),
  marked: (text) => Buffer.from(`\ufeff${text}`),
  utf16: (text) => Buffer.from(`\ufeff${text}`, "utf16le"),
  gzip: (text) => gzipSync(text),
};

Deno.test("any table reads back, whatever its delimiter, line ends and encoding", async () => {
  using folder = scratch();
  const cell = fc.string({ unit: fc.constantFrom(...'ab ,;\t"\n\ré😀'), minLength: 1 });
  await fc.assert(
    fc.asyncProperty(
      fc.array(fc.tuple(cell, cell)),
      fc.constantFrom(..."\t,;|"),
      fc.constantFrom("\n", "\r\n", "\r"),
      fc.constantFrom(...Object.values(ENCODINGS)),
      async (rows, delimiter, newline, encode) => {
        const quoted = (text: string) =>
          /^[abé]+$/.test(text) ? text : `"${text.replaceAll('"', '""')}"`;
        const text = [["x", "y"], ...rows].map((row) => row.map(quoted).join(delimiter)).join(
          newline,
        );
        const { records, rejected } = await readAll(
          fromFiles(folder.file("f", encode(text)), asIs),
        );
        assert.deepEqual({ records, rejected }, {
          records: rows.map(([x, y]) => ({ x, y })),
          rejected: [],
        });
      },
    ),
    { seed: 1 },
  );
});

Deno.test("a large file is cut at record ends, with each part's range of times", async () => {
  using folder = scratch();
  const rows = Array.from(
    { length: 9000 },
    (_, n) => ({ n, text: "é\n".repeat(n === 5000 ? 600_000 : 100) }),
  );
  const table = `n,text\n${rows.map(({ n, text }) => `${n},"${text}"\n`).join("")}`;
  const lines = rows.map((row) => JSON.stringify(row)).join("\n");
  const Row = z.object({ n: z.coerce.number(), text: z.string() });
  for (const content of [table, lines, gzipSync(table)]) {
    const { records, splits } = await readAll(
      fromFiles(folder.file("f", content), Row),
      1000,
      (row) => row.n,
    );
    assert.deepEqual(records, rows);
    assert.ok(splits.length >= 3);
    assert.deepEqual(splits.map(({ times }) => times!.earliest), [
      0,
      ...splits.slice(0, -1).map(({ times }) => times!.latest + 1),
    ]);
  }
});

Deno.test("a bad record costs only itself", async () => {
  using folder = scratch();
  const table = Buffer.from('a,b\n1,2\n\n"open,3\n4,5,6\n\xe9,7\n"\xc3\xa9",9\n', "latin1");
  const { records, lines, rejected } = await readAll(fromCsv(folder.file("f", table), asIs));
  assert.deepEqual({ records, lines }, {
    records: [{ a: "1", b: "2" }, { a: "é", b: "9" }],
    lines: [2, 7],
  });
  assert.match(rejected.join("\n"), /^4: a quoted cell.*\n5: 3 cells.*\n6: not valid UTF-8.*$/);
  const json = await readAll(
    fromJsonLines(
      folder.file("g", '{"n": "1"}\n{"n": 12345678901234567890}'),
      z.object({ n: z.bigint() }),
    ),
  );
  assert.deepEqual(json.records, [{ n: 12345678901234567890n }]);
  assert.match(json.rejected.join(), /^1: n: .*expected bigint/);
});

Deno.test("folders and globs give each data file once", async () => {
  using folder = scratch();
  for (const name of ["b.jsonl", "a/c.jsonl", "_SUCCESS", ".hidden"]) {
    folder.file(name, JSON.stringify({ name }));
  }
  folder.file("empty.jsonl", "");
  const { records } = await readAll(fromFiles([folder.path, `${folder.path}/*.jsonl`], asIs));
  assert.deepEqual(records, [{ name: "a/c.jsonl" }, { name: "b.jsonl" }]);
});

Deno.test("files that can't be read are refused with the cause", async () => {
  using folder = scratch();
  const cases: [string | Uint8Array, RegExp][] = [
    [gzipSync('{"a": 1}\n'.repeat(1000)).subarray(0, 40), /gzip data is damaged or cut short/],
    ["PK\x03\x04", /zip data is damaged/],
    [Uint8Array.of(0xd0, 0xcf, 0x11, 0xe0), /Excel workbook. Save it as .xlsx/],
    ["<!DOCTYPE html>", /HTML/],
    ["a,a\n1,2", /two columns are named "a"/],
  ];
  for (const [content, message] of cases) {
    await assert.rejects(readAll(fromFiles(folder.file("f", content), asIs)), message);
  }
  await assert.rejects(readAll(fromFiles(`${folder.path}/*.csv`, asIs)), /no file matches/);
});

Deno.test("workers share the first pass of a file only when whole ones would come out uneven", () => {
  const megabytes = (...sizes: number[]) => sizes.map((size) => size * 2 ** 20);
  assert.deepEqual(surveyorsOf(megabytes(100, 3, 0.5, 2, 2), 2), ["all", 0, 1, 1, 1]);
  assert.deepEqual(surveyorsOf(megabytes(0.5), 2), [0]);
  assert.deepEqual(surveyorsOf(megabytes(...Array(10).fill(5)), 2), [0, 1, 0, 1, 0, 1, 0, 1, 0, 1]);
});

Deno.test("a character beyond ASCII is decoded at any place in a record", () => {
  for (let before = 0; before < 20; before++) {
    for (let after = 0; after < 10; after++) {
      const text = `${"a".repeat(before)}é${"b".repeat(after)}`, bytes = Buffer.from(`xy${text}`);
      assert.equal(new ByteChunk(bytes.subarray(1)).text(1, bytes.length - 1), text);
      bytes[before + 3] = 0x20;
      assert.equal(new ByteChunk(bytes).text(2, bytes.length), undefined);
    }
  }
});

Deno.test("a row is whole wherever in it a block of the file ends", async () => {
  using folder = scratch();
  const row = '"a\nb","c""\n",plain\r\n';
  // Each length of the first row moves all the blocks' ends by one byte.
  for (let shift = 0; shift < row.length; shift++) {
    const table = `x,y,z\n${"-".repeat(120_000 + shift)},b,c\n${row.repeat(300)}`;
    const { records, rejected } = await readAll(fromCsv(folder.file("f", table), asIs), 2048);
    assert.deepEqual([records.slice(1), rejected], [
      Array(300).fill({ x: "a\nb", y: 'c"\n', z: "plain" }),
      [],
    ]);
  }
});
