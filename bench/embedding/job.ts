import { defineJob, z } from "@weir/flow";
import { fromHttp } from "@weir/flow/http";
import { fromIterable } from "@weir/flow/streams";

export const Order = z.object({ shop: z.string(), total: z.number(), items: z.array(z.string()) });

function* endless(): Generator<z.output<typeof Order>> {
  const shops = Array.from({ length: 100 }, (_, index) => `shop ${index}`);
  for (let n = 0;; n++) yield { shop: shops[n % 100]!, total: 1, items: [] };
}

/** Keeps each shop's total. With `flood`, orders come as fast as it takes them. */
export default defineJob({
  name: "shops",
  options: z.object({ flood: z.boolean().default(false) }),
  build(flow, { flood }) {
    const source = flood ? fromIterable(endless, { live: true }) : fromHttp(Order, { port: 0 });
    const totals = flow.read("orders", source).keyBy((order) => order.shop).process("totals", {
      state: () => 0,
      onRecord: (order, context) => void (context.state += order.total),
    });
    return flow.expose({ totals });
  },
});
