import assert from "node:assert/strict";
import process from "node:process";
import { settingsOf } from "../api/run_options.ts";
import { prepareStateDir } from "../api/state_dir.ts";
import { refuses, ROOT, start, succeeds } from "./support/command.ts";
import { inputFlags, marketLines } from "./support/market.ts";
import { scratch } from "./support/scratch.ts";

/** Something on loopback that is not the server that was meant. */
function impostor(greet: (connection: Deno.Conn) => unknown) {
  const listener = Deno.listen({ hostname: "127.0.0.1", port: 0 }), open: Deno.Conn[] = [];
  const serving = (async () => {
    for await (const connection of listener) {
      open.push(connection);
      await Promise.try(greet, connection).catch(() => {});
    }
  })();
  return {
    host: `127.0.0.1:${listener.addr.port}`,
    async [Symbol.asyncDispose]() {
      listener.close();
      await serving;
      for (const connection of open) connection[Symbol.dispose]();
    },
  };
}

const BANNER = new TextEncoder().encode("SSH-2.0-Impostor\r\n");
const GREETINGS: Record<string, (connection: Deno.Conn) => unknown> = {
  "hangs up": (connection) => connection.close(),
  "says nothing": () => {},
  "speaks another protocol": (connection) => connection.write(BANNER),
};

for (const [manner, greet] of Object.entries(GREETINGS)) {
  Deno.test(`a host that ${manner} is named in one line, without the password`, async () => {
    using folder = scratch();
    await using server = impostor(greet);
    const { host } = server, inputs = inputFlags(folder, marketLines(20, 1));
    const env = {
      AWS_ENDPOINT_URL_S3: `http://${host}`,
      AWS_ACCESS_KEY_ID: "me",
      AWS_SECRET_ACCESS_KEY: "hidden",
    };
    await Promise.all([
      ["--tweets", `kafka://me:hidden@${host}/tweets`],
      [...inputs, "--serving", `cassandra://me:hidden@${host}/twitter`],
      [...inputs, "--checkpoints", "s3://bucket/checkpoints"],
    ].map((flags, i) =>
      refuses(
        ["run", "sentiment", ...flags, "--out", `${folder.path}/out${i}`],
        new RegExp(`^error: (?!.*(hidden|file:)).*(Kafka|Cassandra|S3) at (http://)?${host}`),
        { env },
      )
    ));
  });
}

Deno.test(".env supplies the settings that the environment doesn't", async () => {
  using folder = scratch();
  folder.file(".env", '\ufeffWEIR_OUT="from file"\r\n# A comment\r\nWEIR_WORKERS=none\r\n');
  const job = ["run", "sentiment", ...inputFlags(folder, marketLines(20, 1))];
  await refuses(job, /workers/i, { cwd: folder.path });
  await succeeds(job, { cwd: folder.path, env: { WEIR_WORKERS: "1" } });
  assert.ok(Deno.statSync(`${folder.path}/from file/lake`).isDirectory);
});

Deno.test("--help in place of a command, a job or a folder shows the commands", async () => {
  using folder = scratch();
  for (const args of [["-h"], ["run", "--help"], ["graph", "-h"], ["init", "mine", "--help"]]) {
    assert.match((await succeeds(args, { cwd: folder.path })).stdout, /weir savepoint list/);
  }
  assert.deepEqual([...Deno.readDirSync(folder.path)], []);
});

const MEGABYTE = 2 ** 20;

Deno.test("state gets under half of the heap by default, and at most 3/4 of it", () => {
  const megabytes = (workerMemory: number, stateMemory?: number) =>
    settingsOf({ workerMemory, stateMemory }).tuning.stateMemory / MEGABYTE;
  assert.deepEqual([megabytes(64), megabytes(113), megabytes(1024)], [8, 32, 488]);
  assert.deepEqual([megabytes(101, 1), megabytes(101, 75), megabytes(102, 76)], [1, 75, 76]);
  assert.throws(() => megabytes(101, 76), /the most is 75.*raise --worker-memory to 102 or more/);
  for (const wrong of [0, -1, 1.5, NaN, Infinity]) {
    assert.throws(() => megabytes(101, wrong), /--state-memory cannot be .*a whole number, 1 or/);
  }
});

Deno.test("workers share a container's memory, and else the machine's", () => {
  const { constrainedMemory } = process;
  const heapWithin = (limit: number) => {
    process.constrainedMemory = () => limit;
    return settingsOf({ workers: 2 }).heapLimit;
  };
  try {
    assert.equal(heapWithin(1024 * MEGABYTE), 384);
    const share = Math.floor(Deno.systemMemoryInfo().total * 0.75 / MEGABYTE / 2);
    // The two versions of cgroups each have their own way to say that there is no limit.
    assert.deepEqual([heapWithin(0), heapWithin(2 ** 63)], [share, share]);
  } finally {
    process.constrainedMemory = constrainedMemory;
  }
});

Deno.test("state goes beside the checkpoints by default, and needs no permission until then", async () => {
  using folder = scratch();
  assert.equal(prepareStateDir(undefined, `${folder.path}/saved/job`), `${folder.path}/saved`);
  assert.deepEqual([...Deno.readDirSync(folder.path)], []);

  const program = folder.file(
    "program.ts",
    `import { prepareStateDir } from "${ROOT}api/state_dir.ts";
    console.log(prepareStateDir(undefined, "s3://bucket/checkpoints/job"));`,
  );
  for (const [allowed, expected] of [["TMPDIR", folder.path], ["OTHER", "/tmp"]]) {
    const args = ["run", "--config", `${ROOT}deno.json`, `--allow-env=${allowed}`, program];
    const ended = await start(Deno.execPath(), args, { env: { TMPDIR: folder.path } }).ended;
    assert.equal(ended.stdout, `${expected}\n`, ended.stderr);
  }
});

Deno.test("--state-dir is made at once, and the settings of state may change on resuming", async () => {
  using folder = scratch();
  const job = ["run", "sentiment", ...inputFlags(folder, marketLines(20, 1)), "--workers", "1"];
  const here = { cwd: folder.path };
  folder.file("taken", "");
  const wrong: [string, RegExp][] = [
    ["s3://bucket/state", /--state-dir cannot be a s3:\/\/ address/],
    ["taken", /Cannot use --state-dir taken: a file of that name is in the way/],
    ["taken/state", /Cannot use --state-dir taken\/state: part of the path is a file/],
  ];
  for (const [path, message] of wrong) await refuses([...job, "--state-dir", path], message, here);
  await refuses([...job, "--worker-memory=64", "--state-memory=49"], /raise --worker-memory/, here);

  await succeeds([...job, "--state-dir", "fast/state", "--state-memory", "16"], here);
  assert.deepEqual([...Deno.readDirSync(`${folder.path}/fast/state`)], []);
  const again = await succeeds([...job, "--state-dir", "other", "--state-memory", "32"], here);
  assert.match(again.stdout + again.stderr, /Already finished/);
});

Deno.test("a job keeps its own options that have the names of later flags", async () => {
  using folder = scratch();
  const job = folder.file(
    "job.ts",
    `import { defineJob, z } from "@weir/flow";
    import { fromIterable, toCallback } from "@weir/flow/streams";
    export default defineJob({
      name: "own",
      options: z.object({ stateDir: z.string(), stateMemory: z.string() }),
      build(flow, { stateDir, stateMemory }) {
        flow.read("in", fromIterable(() => [1]))
          .write("out", toCallback(() => console.log(stateDir, stateMemory)));
      },
    });`,
  );
  const flags = ["--workers", "1", "--state-dir", "s3://mine", "--state-memory", "plenty"];
  const { stdout } = await succeeds(["run", job, ...flags], { cwd: folder.path });
  assert.match(stdout, /^s3:\/\/mine plenty$/m);
});
