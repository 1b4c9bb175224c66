/** Keeps each shop's total of the orders that it is sent, and stores them. */
import { defineJob, z } from "@weir/flow";
import { toJsonLines } from "@weir/flow/files";
import { fromHttp, type HttpSourceOptions } from "@weir/flow/http";
import { fromApp } from "@weir/flow/streams";

const Order = z.object({
  shop: z.string(),
  total: z.number(),
  at: z.coerce.date().optional(),
  /** The step throws once, and deletes this file. */
  trap: z.string().optional(),
  note: z.string().optional(),
});

export default defineJob({
  name: "shops",
  options: z.object({ http: z.string().optional(), maxBacklog: z.number().optional() }),
  changeable: ["http", "maxBacklog"],
  build(flow, { http, maxBacklog }) {
    const options: HttpSourceOptions = { port: 0, maxBacklog, ...JSON.parse(http ?? "{}") };
    const orders = flow.read("orders", (http ? fromHttp : fromApp)(Order, options));
    const totals = orders.keyBy((order) => order.shop).process("sums", {
      state: () => ({ total: 0, last: undefined as Date | undefined }),
      onRecord({ total, trap, at }, { key, state }) {
        if (trap && Deno.statSync(trap).size > 0) {
          Deno.truncateSync(trap);
          throw new Error("a bad event");
        }
        state.total += total;
        state.last = at;
        return [{ shop: key, total: state.total }];
      },
    });
    orders.map(({ shop, total }) => ({ shop, total })).write(
      "rows",
      toJsonLines(`${flow.out}/rows`),
    );
    return flow.expose({ orders, totals });
  },
});
