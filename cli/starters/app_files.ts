/**
 * The files that `weir init --app` writes.
 *
 * @module
 */
const PACKAGE = "@weir/flow";

const JOB = `import { defineJob, z } from "${PACKAGE}";
import { fromApp } from "${PACKAGE}/streams";

export const Order = z.object({ shop: z.string(), total: z.number() });

export default defineJob({
  name: "shops",
  description: "Keeps each shop's total of orders.",
  build(flow) {
    const orders = flow.read("orders", fromApp(Order));
    const totals = orders.keyBy((order) => order.shop).process("totals", {
      state: () => ({ orders: 0, total: 0 }),
      onRecord(order, { key, state }) {
        state.orders++;
        state.total += order.total;
        return [{ shop: key, ...state }];
      },
    });
    return flow.expose({ orders, totals });
  },
});
`;

const APP = `import { type RunningJob, startJob, z } from "${PACKAGE}";
import { type default as shops, Order } from "./job.ts";

export function start(out: string): RunningJob<typeof shops> {
  return startJob(new URL("./job.ts", import.meta.url), { out });
}

export async function answer(
  job: RunningJob<typeof shops>,
  request: Request,
): Promise<Response> {
  const { pathname, searchParams } = new URL(request.url);
  if (request.method === "POST" && pathname === "/orders") {
    const order = Order.safeParse(await request.json().catch(() => null));
    if (!order.success) {
      return new Response(z.prettifyError(order.error), { status: 400 });
    }
    // Once this resolves, the order counts exactly once, even after kill -9.
    const key = request.headers.get("idempotency-key") ?? undefined;
    await job.send("orders", [order.data], { key });
    return new Response(null, { status: 202 });
  }
  if (pathname === "/totals") {
    const shop = searchParams.get("shop") ?? "";
    const totals = await job.state("totals", shop);
    return Response.json(totals ?? { orders: 0, total: 0 });
  }
  return new Response("Try POST /orders, or /totals?shop=NAME", {
    status: 404,
  });
}

if (import.meta.main) {
  await using job = start("out");
  await job.ready;
  await using _server = Deno.serve(
    { hostname: "127.0.0.1", port: Number(Deno.env.get("PORT") ?? 8000) },
    (request) => answer(job, request),
  );
  Deno.addSignalListener("SIGINT", () => job.stop());
  await job.result;
}
`;

const TEST = `import assert from "node:assert/strict";
import { answer, start } from "./app.ts";

function order(body: unknown, key: string): Request {
  return new Request("http://localhost/orders", {
    method: "POST",
    body: JSON.stringify(body),
    headers: { "idempotency-key": key },
  });
}

Deno.test("each good order counts once, also after a restart", async () => {
  const out = await Deno.makeTempDir();
  {
    await using job = start(out);
    const totals = job.subscribe("totals").getReader();
    const good = { shop: "north", total: 5 };
    assert.equal((await answer(job, order(good, "a"))).status, 202);
    assert.equal((await answer(job, order(good, "a"))).status, 202);
    assert.equal((await answer(job, order({ shop: 1 }, "b"))).status, 400);
    assert.deepEqual((await totals.read()).value, { ...good, orders: 1 });
  }
  {
    await using job = start(out);
    const request = new Request("http://localhost/totals?shop=north");
    const reply = await answer(job, request);
    assert.deepEqual(await reply.json(), { orders: 1, total: 5 });
  }
  await Deno.remove(out, { recursive: true });
});
`;

export const APP_STARTER: Record<string, string> = {
  "job.ts": JOB,
  "app.ts": APP,
  "app_test.ts": TEST,
};
