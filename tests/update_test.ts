import assert from "node:assert/strict";
import { gzipSync } from "node:zlib";
import { count, session, sliding, sum, z } from "@weir/flow";
import { fromFiles, toJsonLines } from "@weir/flow/files";
import { toCallback } from "@weir/flow/streams";
import type { MemoryDisk } from "../api/testing/memory_disk.ts";
import { Random } from "../runtime/support/random.ts";
import { inlineMachine, range } from "./support/inline.ts";
import { scratch } from "./support/scratch.ts";

const Row = z.object({ at: z.coerce.number(), key: z.string() });
const SINKS = ["rows", "rejected", "windows", "sessions", "totals"];
const line = (at: number) => at % 17 === 0 ? "bad\n" : `${1000 * at},${"abc"[at * at % 7 % 3]}\n`;
const rows = (from: number, to: number) => range(to - from).map((n) => line(from + n)).join("");
const table = (from: number, to: number) => `at,key\n${rows(from, to)}`;
const append = (path: string, text: string) => Deno.writeTextFileSync(path, text, { append: true });

/** Each of its last three tables gets rows at the end of input that more input makes wrong. */
function jobOn(path: string, more = (_read) => {}) {
  return (flow) => {
    const read = flow.read("in", fromFiles(path, Row), { time: ({ at }) => at });
    const keyed = read.keyBy(({ key }) => key);
    const outputs = [
      read,
      read.rejected.map(({ position, raw }) => ({ position, raw })),
      keyed.window(sliding("20s", "5s")).aggregate("sums", { sum: sum(({ at }) => at) }),
      keyed.window(session("3s")).aggregate("visits", { n: count() }),
      keyed.process("counts", {
        state: () => ({ n: 0 }),
        onRecord: (_, { state }) => void state.n++,
        onEnd: ({ key, state }) => [{ key, ...state }],
      }),
    ];
    outputs.forEach((stream, i) => stream.write(SINKS[i], toJsonLines(`/out/${SINKS[i]}`)));
    more(read);
  };
}

function published(disk: MemoryDisk) {
  return SINKS.map((sink) =>
    disk.list(`/out/${sink}`).filter(({ name }) => name.endsWith(".jsonl"))
      .flatMap(({ name }) =>
        new TextDecoder().decode(disk.read(`/out/${sink}/${name}`)).trim().split("\n")
      )
      .sort()
  );
}

/** Runs the job again, checks it against one run on everything, and tells how it went. */
async function update(machine, path: string, workers = 2) {
  const fresh = inlineMachine(), expected = await fresh.run(jobOn(path));
  const { sources, read, updates } = await machine.run(jobOn(path), { workers });
  const counts = ([{ read, rejected }]) => [read, rejected];
  assert.deepEqual([published(machine.disk), counts(sources)], [
    published(fresh.disk),
    counts(expected.sources),
  ]);
  return updates[0]?.reason ?? read;
}

Deno.test("newer records are read alone, from new files and from the ends of old ones", async () => {
  using folder = scratch();
  const machine = inlineMachine(), first = folder.file("m.csv", table(1, 32).trimEnd());
  assert.equal(await update(machine, folder.path), 31);
  append(first, `\n${rows(32, 40)}`);
  assert.equal(await update(machine, folder.path, 3), 8);
  folder.file("a.csv", table(40, 52));
  folder.file("z.csv", table(50, 60));
  assert.equal(await update(machine, folder.path, 1), 22);
  assert.equal(await update(machine, folder.path), 0);
});

Deno.test("anything else that was gained has all results made anew, and later files are quick again", async () => {
  using folder = scratch();
  const machine = inlineMachine(), zipped = folder.file("m.gz", gzipSync(table(20, 30)));
  await update(machine, folder.path);
  const older = folder.file("older.csv", `${table(1, 9)}29000,a`);
  assert.match(await update(machine, folder.path), /older.csv has records that aren't newer/);
  append(older, "b\n31000,c\n");
  assert.match(await update(machine, folder.path), /older.csv has records/);
  Deno.writeFileSync(zipped, gzipSync(rows(40, 45)), { append: true });
  assert.match(await update(machine, folder.path), /m.gz has records/);
  folder.file("newer.csv", table(45, 50));
  assert.equal(await update(machine, folder.path), 5);
});

Deno.test("an input that was altered or removed is refused, as is a job whose sink can't take rows back", async () => {
  using folder = scratch();
  const machine = inlineMachine(), path = folder.file("a.csv", table(1, 9));
  await machine.run(jobOn(folder.path));
  const before = published(machine.disk);
  folder.file("b.csv", table(9, 12));
  folder.file("a.csv", table(2, 20));
  await assert.rejects(machine.run(jobOn(folder.path)), /a.csv was altered.*--fresh/);
  Deno.removeSync(path);
  await assert.rejects(machine.run(jobOn(folder.path)), /a.csv is gone.*--fresh/);
  assert.deepEqual(published(machine.disk), before);

  const other = inlineMachine(),
    calling = jobOn(folder.path, (read) => read.write("call", toCallback(() => {})));
  await other.run(calling);
  folder.file("c.csv", table(12, 14));
  await assert.rejects(
    other.run(calling),
    /c.csv has new records, but step "call" can't take back/,
  );
});

Deno.test("an update survives a power cut at any moment, and no row ever shows twice", async () => {
  const random = new Random(Number(Deno.env.get("SEED") ?? 1));
  for (const from of [30, 5]) {
    using folder = scratch();
    const machine = inlineMachine(), crashed: MemoryDisk[] = [];
    folder.file("a.csv", table(20, 30));
    await machine.run(jobOn(folder.path));
    folder.file("b.csv", table(from, from + 10));
    machine.disk.before = () => {
      const [rows, , windows, , totals] = published(machine.disk);
      const keys = [
        rows,
        windows.map((row) => row.replace(/"sum":\d+/, "")),
        totals.map((row) => row.slice(0, 10)),
      ];
      for (const each of keys) assert.equal(new Set(each).size, each.length, `${each}`);
      if (random.uniform() < 0.2) crashed.push(machine.disk.afterPowerCut(random));
    };
    await update(machine, folder.path);
    assert.ok(crashed.length > 15);
    for (const disk of crashed) {
      await update(inlineMachine(0, disk), folder.path, random.between(1, 3));
    }
  }
});
