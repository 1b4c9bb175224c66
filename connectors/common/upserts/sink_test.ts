import assert from "node:assert/strict";
import { testContext } from "@weir/flow/testing";
import { type ServerTable, tableLifecycle } from "./sink.ts";

Deno.test("a server's table is named rightly in refusals, whatever words its name holds", async () => {
  const lifecycleOf = (exists: boolean) =>
    tableLifecycle("database", () =>
      Promise.resolve(
        {
          label: { kind: "collection", name: "shop.sold in May", server: "MongoDB at host" },
          exists: () => Promise.resolve(exists),
          isOwnedBy: () => Promise.resolve(true),
          isEmpty: () => Promise.resolve(false),
          empty: () => Promise.resolve(),
          create: () => Promise.resolve(),
          [Symbol.asyncDispose]: () => Promise.resolve(),
        } satisfies ServerTable,
      ));
  const context = { ...testContext(), checkpoint: 1, attempt: "00000000" };
  await assert.rejects(
    async () => await lifecycleOf(true).checkUnused(context),
    /: Collection shop.sold in May in MongoDB at host holds the output of an earlier run/,
  );
  await assert.rejects(
    async () => await lifecycleOf(false).recover([undefined], context),
    /: collection shop.sold in May is missing from MongoDB at host\. Restore it/,
  );
});
