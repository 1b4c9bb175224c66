import assert from "node:assert/strict";
import { simulatedTrading } from "@weir/flow/simulator";
import { toConsole } from "@weir/flow/streams";
import { runInMemory } from "@weir/flow/testing";

Deno.test("a source that knows its times can be read without event time", async () => {
  const { ids } = await runInMemory((flow) => {
    flow.read("messages", simulatedTrading().messages).map(([trade]) => trade.id).write(
      "ids",
      toConsole(),
    );
  });
  assert.equal(new Set(ids).size, 3600);
});
