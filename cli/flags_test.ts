import assert from "node:assert/strict";
import { defineJob, z } from "@weir/flow";
import { readFlags } from "./flags.ts";
import { printable } from "./terminal.ts";

const options = defineJob({
  name: "flags",
  options: z.object({
    inputFiles: z.array(z.string()),
    kinds: z.array(z.enum(["a", "b"])),
    limit: z.number(),
    loud: z.boolean(),
  }),
  build() {},
}).describeOptions();

const read = (args: string, environment: Record<string, string> = {}) =>
  readFlags(args.split(" "), options, (name) => environment[name]);

Deno.test("flags give typed values, and win over the environment", () => {
  assert.deepEqual(read("--input-files a,b c --kinds=a,b --limit -2 --input-files d --loud"), {
    inputFiles: ["a,b", "c", "d"],
    kinds: ["a", "b"],
    limit: -2,
    loud: true,
  });
  assert.deepEqual(read("--no-loud", { WEIR_LOUD: "1", WEIR_LIMIT: "3" }), {
    loud: false,
    limit: 3,
  });
});

Deno.test("bad flags are named", () => {
  assert.throws(() => read("--limit many"), /--limit cannot be "many": expected a number/);
  assert.throws(() => read("--limit --loud"), /--limit needs a value/);
  assert.throws(() => read("--loud yes"), /Unexpected "yes"/);
});

Deno.test("users' text can't steer the terminal", () => {
  assert.equal(printable("a\x1b[2J\nb"), "a\\u001b[2J b");
});
