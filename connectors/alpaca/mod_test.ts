import assert from "node:assert/strict";
import { alpaca, KEY, LOGIN, SECRET } from "../../tests/support/feeds/alpaca.ts";
import { asIs, caughtUp, reading } from "../../tests/support/feeds/server.ts";
import { fromAlpaca } from "./mod.ts";

const BOTH = ["ACME", "BRK.B"];

function bars(server, options = {}, { login = LOGIN, settings = "" } = {}) {
  return fromAlpaca(`alpaca://${login}brk.b,ACME?server=${server.url}${settings}`, asIs, options);
}

function rowOf({ S, t, o, h, l, c, v }) {
  return { symbol: S, time: t, open: o, high: h, low: l, close: c, volume: v };
}

Deno.test("each bar comes once and oldest first, through breaks and crashes", async () => {
  await using server = await alpaca();
  server.publish(BOTH, 6002, 6001);
  server.publish(BOTH, 6000, 5990);
  server.publish(BOTH, 1010, 990);
  // The clock stands just after the minute of the newest bar.
  const now = () => Date.parse(server.bars.at(-1).t) + 61_000;
  await using read = await reading(bars(server, { start: server.minutesAgo(6000) }), { now });
  const all = () => read.until(() => read.records.length >= server.bars.length - 4);
  await read.until(caughtUp);
  server.publish(BOTH, 60, 50);
  server.send(server.bars.at(-1));
  // The break comes between two symbols' bars of one minute.
  server.publish(["ACME"], 49);
  await all();
  server.drop();
  server.publish(["BRK.B"], 49);
  server.publish(BOTH, 48, 20);
  server.state.busy = 2;
  server.interruptions.push([429, {}], [500, {}]);
  await all();
  await read.crash();
  server.publish(BOTH, 19, 1);
  await all();
  await read.until(caughtUp);
  assert.deepEqual([read.records, read.warnings], [server.bars.slice(4).map(rowOf), []]);
  assert.doesNotMatch(JSON.stringify([read.inputs, read.position()]), /STANDIN|s3cr3t/);
});

Deno.test("a finite read ends with the last whole minute", async () => {
  await using server = await alpaca();
  server.publish(BOTH, 3, 1);
  server.publish(BOTH, -2);
  await using read = await reading(bars(server, { start: server.minutesAgo(2), until: "end" }));
  await read.until();
  assert.deepEqual(read.records, server.bars.slice(2, 6).map(rowOf));
});

Deno.test("a history that is refused is reported without the keys, and the stream goes on", async () => {
  await using server = await alpaca();
  server.interruptions.push([403, { message: `not for ${SECRET}` }]);
  await using read = await reading(bars(server, { start: server.minutesAgo(10) }));
  await read.until(caughtUp);
  server.publish(["ACME"], 1);
  await read.until(() => read.records.length > 0);
  assert.match(
    read.warnings.join("\n"),
    /^Missed any bars of ACME, BRK.B from .*403.*for \*\*\*"}$/,
  );
});

Deno.test("wrong keys and settings are named, and no key is shown", async () => {
  await using server = await alpaca();
  await assert.rejects(
    reading(bars(server, {}, { login: `${KEY}:wrong-one@` })),
    /auth failed for \*\*\*. Check APCA_API_KEY_ID/,
  );
  await assert.rejects(reading(bars(server, {}, { settings: "&feed=sip" })), /Use feed=iex/);
  await assert.rejects(reading(bars(server, {}, { login: "a:b c@" })), /has a space/);
  // This is refused before any connection is made.
  await assert.rejects(reading(bars({ url: "ws://alpaca.invalid" })), /must be wss:\/\//);
  for (const address of [`${LOGIN}A$`, `${KEY}:${SECRET}`, `ACME?secret=${SECRET}`]) {
    assert.throws(
      () => fromAlpaca(`alpaca://${address}`, asIs),
      ({ message }) => /^Cannot use/.test(message) && !message.includes("s3cr3t"),
    );
  }
});
