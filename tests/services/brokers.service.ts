import assert from "node:assert/strict";
import { Servers } from "../servers/servers.ts";
import { manifestOf, startWeir, succeeds, until } from "../support/command.ts";
import { rowsIn, scratch } from "../support/scratch.ts";
import { copy, newTopic, numbered, numbersOf, range } from "./copying.ts";
import { javaClient } from "./java_client.ts";

Deno.test("three brokers, of which one dies", async (t) => {
  using folder = scratch();
  await using servers = Servers.temporary();
  const env = await servers.up(["kafka"], { nodes: 3 });
  await using java = javaClient(env);
  const spread = newTopic(env.KAFKA_URL),
    copied = (name: string) => numbersOf(rowsIn(`${folder.path}/${name}/rows`));
  await java.tell("place", spread.topic, "1", "3");
  await java.tell("producer", "p", "none", false);
  for (const n of [0, 1]) await java.send("p", spread.topic, n, [{ value: { n } }]);
  const out = `${folder.path}/spread`;
  await using reader = startWeir(
    copy({ from: spread.url, out, live: true, workers: 1, "checkpoint-interval": "200ms" }),
  );
  await until(() => manifestOf(out, "copy")?.sources[0].counts.read === 2);
  await servers.kill("kafka", 2);

  await t.step(
    "a job that starts at once doesn't wait for it, and its new topic has three copies",
    async () => {
      const { topic, url } = newTopic(env.KAFKA_URL);
      await succeeds(
        copy({ from: folder.file("in", numbered(0, 100)), to: url, out: `${folder.path}/new` }),
      );
      assert.deepEqual((await java.tell("replicas", topic)).map(([, copies]) => copies), [
        "3",
        "3",
        "3",
      ]);
      assert.deepEqual(
        numbersOf((await java.read(topic)).map(({ value }) => value)),
        range(0, 100),
      );
    },
  );

  await t.step("a partition without a leader holds up no other", async () => {
    await until(async () => (await java.tell("replicas", spread.topic))[1]![0] === "-1");
    for (const n of range(2, 6)) {
      await java.send("p", spread.topic, 0, [{ value: { n } }]);
      await until(() => copied("spread").length > n);
    }
    assert.doesNotMatch(reader.stderr(), /Restarting/);
  });

  await t.step("a quota slows a writer and a reader, and fails neither", async () => {
    const { topic, url } = newTopic(env.KAFKA_URL), text = "x".repeat(1000);
    const rows = range(0, 6000).map((n) => JSON.stringify({ n, text }));
    await java.tell("place", topic, "1");
    await java.tell("quota", "weir", 400_000);
    for (
      const flags of [{
        from: folder.file("large", rows.join("\n")),
        to: url,
        compression: "none",
        out: `${folder.path}/writer`,
      }, { from: url, out: `${folder.path}/quota` }]
    ) {
      assert.doesNotMatch((await succeeds(copy(flags))).stderr, /Restarting/);
    }
    assert.deepEqual(copied("quota"), range(0, 6000));
  });
});
