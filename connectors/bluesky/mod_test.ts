import assert from "node:assert/strict";
import { jetstream } from "../../tests/support/feeds/jetstream.ts";
import { asIs, caughtUp, reading } from "../../tests/support/feeds/server.ts";
import { fromBluesky } from "./mod.ts";
import { Recent } from "./recent.ts";

const HOUR = 3_600_000;

function posts(server, settings = "", options = {}, schema = ({ id }) => id) {
  const address = `bluesky://posts?server=${server.url}${settings}`;
  return fromBluesky(address, schema, { start: "earliest", ...options });
}

for (const version of [1, 2]) {
  Deno.test(`version ${version}: each post comes once, through breaks, crashes and repeats`, async () => {
    await using server = await jetstream({ version });
    await using read = await reading(posts(server, "&match=$ZED"));
    const expected = [];
    for (let round = 0; round < 9; round++) {
      server.state.repeat = round % 4 * 20;
      for (let n = 0; n < 100; n++) {
        if (n % 3 === 0) server.post("nothing");
        else expected.push(server.post(`$ZED ${n}`));
      }
      // The same post under a new number, an edit and a deletion.
      server.add({ ...server.events.at(-2), time: ++server.state.time });
      for (const operation of ["update", "delete"]) server.post("$ZED", { operation });
      await read.until(() => read.records.length > expected.length - 50);
      if (round % 3 === 0) await read.crash();
      if (round % 3 === 1) server.drop();
    }
    expected.push(server.post("$ZED at last"));
    await read.until(() => read.records.at(-1) === expected.at(-1));
    assert.deepEqual(read.records, expected);
    assert.deepEqual(read.warnings, []);
  });

  Deno.test(`version ${version}: a cursor that is too old is reported, and reading goes on`, async () => {
    await using server = await jetstream({ version });
    await using read = await reading(posts(server));
    const [first] = [server.post("read", { ago: 50 * HOUR })];
    await read.until(() => read.records.length === 1);
    await read.crash();
    server.post("lost", { ago: 40 * HOUR });
    const kept = server.post("kept", { ago: 30 * HOUR });
    server.state.floor = 2;
    await read.until(() => read.records.length === 2);
    assert.deepEqual(read.records, [first, kept]);
    const [from, , to] = server.events.map(({ time }) =>
      new Date(time / 1000).toJSON().slice(0, 19)
    );
    assert.equal(read.warnings.length, 1);
    assert.match(read.warnings[0], new RegExp(`^Missed Bluesky's posts from ${from}Z to ${to}Z`));
  });
}

Deno.test("another host, or one that counts anew, is resumed by time", async () => {
  await using one = await jetstream({ firstSeq: 500 });
  await using other = await jetstream();
  const expected = [one.post("a", { ago: 3000 }), one.post("b", { ago: 2000 })];
  await using before = await reading(posts(one));
  await before.until(() => before.records.length === 2);
  expected.push(one.post("c", { ago: 1000 }));
  for (const event of one.events) other.add({ ...event, time: event.time + 500_000 });
  await using read = await reading(posts(other), { position: before.position() });
  await read.until(() => read.records.length === 1);
  other.drop();
  await read.crash();
  Object.assign(other.state, { seq: 1, count: 10 });
  other.events.length = 0;
  expected.push(...["d", "e", "f", "g"].map((text) => other.post(text)));
  await read.until(() => read.records.at(-1) === expected.at(-1));
  assert.deepEqual([...before.records, ...read.records], expected);
});

Deno.test("a post's time is the server's, whatever its author claims", async () => {
  await using server = await jetstream();
  const claims = ["2099-01-01T00:00:00Z", "1970-01-01T00:00:00Z", "soon", 7];
  const reply = { parent: { uri: "at://x" } };
  const ids = claims.map((createdAt) => server.post("hi", { ago: HOUR, createdAt, reply }));
  await using read = await reading(posts(server, "", { until: "end" }, asIs));
  await read.until();
  assert.deepEqual(
    read.records,
    claims.map((claim, n) => ({
      id: ids[n],
      user_id: "did:plc:ann",
      text: "hi",
      lang: "en",
      reply_to: "at://x",
      created_at: new Date(server.events[n].time / 1000).toISOString(),
      claimed_at: n < 3 ? claim : null,
    })),
  );
});

Deno.test("an address matches whole words, tags, phrases and languages", async () => {
  await using server = await jetstream();
  const texts = [
    "$zed!",
    "$ZEDS",
    "costs $5",
    "An Apple.",
    "pineapple",
    "#up",
    "S&P\n500",
    "株価が",
  ];
  for (const text of texts) server.post(text, { ago: 50, langs: ["de", "en-GB"] });
  server.post("$ZED sobe", { ago: 50, langs: ["pt"] });
  server.post(null, { ago: 50, langs: 3 });
  for (
    const [settings, expected] of Object.entries({
      "match=$ZED": ["$zed!", "$ZED sobe"],
      "match=$*&lang=en": ["$zed!", "$ZEDS"],
      "match=apple,#up&match=s%26p 500,株価": ["An Apple.", "#up", "S&P\n500", "株価が"],
      "lang=pt": ["$ZED sobe"],
    })
  ) {
    await using read = await reading(posts(server, `&${settings}`, { until: "end" }, asIs));
    await read.until();
    assert.deepEqual(read.records.map(({ text }) => text), expected);
  }
});

Deno.test("a backlog without matches isn't caught up, and a start leaves out what is older", async () => {
  await using server = await jetstream();
  server.post("$ZED old", { ago: 3 * HOUR });
  for (let n = 0; n < 500; n++) server.post("nothing", { ago: HOUR });
  const id = server.post("$ZED new");
  const start = new Date(Date.now() - 2 * HOUR);
  await using read = await reading(posts(server, "&match=$ZED", { start }), { real: true });
  await read.until(caughtUp);
  assert.deepEqual([read.records, read.warnings], [[id], []]);
});

Deno.test("the memory of recent posts is bounded, and survives being stored", () => {
  const recent = new Recent([]);
  for (let n = 0; n < 12_100; n++) assert.ok(recent.add(`${n}`));
  assert.equal(recent.stored().flat().length, 10_100);
  const restored = new Recent(structuredClone(recent.stored()));
  assert.deepEqual(["2000", "12099", "1999"].map((id) => restored.add(id)), [false, false, true]);
});

Deno.test("a wrong address or option is named", () => {
  for (
    const [address, problem] of Object.entries({
      "bluesky://AAPL": /write it as bluesky:\/\/posts\?match=/,
      "bluesky://posts?query=a": /"query" is not a setting. Use match, lang, server/,
      "bluesky://posts?match=": /match is empty.*single quotes/,
      "bluesky://posts?match=app*": /Match whole words/,
      "bluesky://posts?lang=english": /not a language's code/,
      "bluesky://ann:secret@posts": /bluesky:\/\/posts: it takes no login/,
    })
  ) assert.throws(() => fromBluesky(address, asIs), problem);
  assert.throws(() => fromBluesky("bluesky://", asIs, { until: "end" }), /Give --start a time/);
});
