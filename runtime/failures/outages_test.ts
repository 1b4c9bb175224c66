import assert from "node:assert/strict";
import type { Clock } from "../time/clock.ts";
import type { Server } from "../contracts/connector.ts";
import { type Notice, Outages } from "./outages.ts";

const server: Server = {
  name: "Shop at here:1",
  trouble: (error) => (error as { trouble?: "unreachable" | "busy" }).trouble,
};

/** Outages on a clock that jumps to the end of each wait. */
function setUp(started: boolean) {
  let now = 0;
  const clock: Clock = {
    now: () => now,
    after(delay, callback) {
      const end = now + delay;
      queueMicrotask(() => (now = Math.max(now, end), callback()));
      return () => {};
    },
    soon: queueMicrotask,
  };
  const notices: Notice[] = [], stop = new AbortController();
  const outages = new Outages({
    clock,
    signal: stop.signal,
    started,
    notify: (notice) => notices.push(notice),
  });
  const { persist } = outages.contextFor("job");
  const downUntil = (time: number, trouble?: string) =>
    persist(server, () => {
      if (now >= time) return Promise.resolve("done");
      throw Object.assign(new Error("no way to shop://me:secret@here"), { trouble });
    });
  return { clock, notices, stop, persist, downUntil };
}

Deno.test("a running job waits out an hour, and says so once for all its calls", async () => {
  const { clock, notices, downUntil } = setUp(true), hour = 3_600_000;
  const calls = [downUntil(hour, "unreachable"), downUntil(hour, "busy")];
  assert.deepEqual(await Promise.all(calls), ["done", "done"]);
  assert.ok(clock.now() <= hour + 4000);
  assert.deepEqual(notices, [
    { type: "waiting", server: server.name, reason: "no way to shop://here" },
    { type: "reconnected", server: server.name },
  ]);
});

Deno.test("a short outage passes in silence", async () => {
  const { notices, downUntil } = setUp(true);
  assert.equal(await downUntil(1000, "unreachable"), "done");
  assert.deepEqual(notices, []);
});

Deno.test("before the start, an unreachable server ends the run, and a busy one doesn't", async () => {
  const { clock, downUntil } = setUp(false);
  await assert.rejects(
    downUntil(Infinity, "unreachable"),
    /Cannot reach Shop at here:1: no way to shop:\/\/here\. Check the address/,
  );
  assert.ok(clock.now() >= 6000 && clock.now() < 9000);
  assert.equal(await downUntil(60_000, "busy"), "done");
});

Deno.test("an error that is no outage is not tried again", async () => {
  const { clock, downUntil } = setUp(true);
  await assert.rejects(downUntil(1), /no way/);
  assert.equal(clock.now(), 0);
});

Deno.test("stopping ends calls that hang, and starts no more", async () => {
  const { stop, persist } = setUp(true);
  const hanging = [1, 2].map(() => persist(server, () => new Promise(() => {})));
  stop.abort(new Error("stopped"));
  await Promise.all(hanging.map((call) => assert.rejects(call, /stopped/)));
  await assert.rejects(persist(server, () => assert.fail("called")), /stopped/);
});
