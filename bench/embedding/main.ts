/**
 * `deno task bench:embedding`: `fromHttp` against a bare server, and reads of state under load.
 *
 * @module
 */
import { setTimeout as sleep } from "node:timers/promises";
import { startJob } from "@weir/flow";
import { scratchFolder } from "../data.ts";
import { compare } from "../measure.ts";
import { type default as shops, Order } from "./job.ts";

const JOB = new URL("./job.ts", import.meta.url), ROUNDS = 5, READS = 1000;

/** Has the clients post for some seconds, in a process of their own. Gives their requests a second. */
async function load(url: string, seconds: number): Promise<number> {
  const args = ["run", "-N", import.meta.resolve("./clients.ts"), url, `${seconds}`];
  const { stdout, success } = await new Deno.Command(Deno.execPath(), { args, stderr: "inherit" })
    .output();
  if (!success) throw new Error("the clients failed");
  return Number(new TextDecoder().decode(stdout));
}

async function bareServer(): Promise<number> {
  await using server = Deno.serve(
    { hostname: "127.0.0.1", port: 0, onListen() {} },
    async (request) => {
      Order.parse(await request.json());
      return Response.json({ records: 1 }, { status: 202 });
    },
  );
  return await load(`http://127.0.0.1:${server.addr.port}/`, 4);
}

/** The 99th percentile of reads that come a millisecond or so apart, in microseconds. */
async function slowRead(read: (shop: string) => Promise<unknown>): Promise<number> {
  const times: number[] = [];
  for (let count = 0; count < READS; count++) {
    const began = performance.now();
    await read(`shop ${count % 100}`);
    times.push(1000 * (performance.now() - began));
    await sleep(1);
  }
  return times.sort((a, b) => a - b)[0.99 * READS]!;
}

const bare: number[] = [], weir: number[] = [];
const idle: number[] = [], posted: number[] = [], flooded: number[] = [];
for (let round = 0; round < ROUNDS; round++) {
  bare.push(await bareServer());
  {
    await using job = startJob<typeof shops>(JOB, { out: scratchFolder() });
    await job.ready;
    const read = (shop: string): Promise<unknown> => job.state("totals", shop);
    weir.push(await load(job.status.urls.orders!, 4));
    idle.push(await slowRead(read));
    const loading = load(job.status.urls.orders!, 6);
    await sleep(500);
    posted.push(await slowRead(read));
    await loading;
  }
  await using job = startJob<typeof shops>(JOB, { out: scratchFolder(), options: { flood: true } });
  await sleep(1500);
  flooded.push(await slowRead((shop) => job.state("totals", shop)));
}
compare("fromHttp over a bare server, with 64 clients", { of: weir, over: bare, atLeast: 0.5 });
for (
  const [name, of] of [["64 clients", posted], ["a source that never rests", flooded]] as const
) {
  compare(`A read's p99 with ${name}, over that when idle`, {
    of,
    over: idle,
    unit: "µs",
    below: 5,
  });
}
