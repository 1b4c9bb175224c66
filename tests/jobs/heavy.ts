/** Sends numbers across an exchange, some with megabytes of noise, and checks what arrives. */
import assert from "node:assert/strict";
import { hash, randomBytes } from "node:crypto";
import { defineJob, z } from "@weir/flow";
import { fromJsonLines, toJsonLines } from "@weir/flow/files";

export default defineJob({
  name: "heavy",
  options: z.object({ from: z.string(), mode: z.enum(["large", "throws"]) }),
  build(flow, { from, mode }) {
    flow.read("in", fromJsonLines(from, z.object({ n: z.number() })), { rate: 400 })
      .map(({ n }) => {
        const noise = new Uint8Array(randomBytes(n % 200 === 0 ? 3_000_000 : n));
        return { n, noise, digest: hash("sha1", noise) };
      })
      .keyBy(({ n }) => n)
      .process("check", {
        onRecord({ n, noise, digest }) {
          assert.equal(hash("sha1", noise), digest);
          if (mode === "throws" && n === 1500) throw new Error("unlucky");
          return [{ n }];
        },
      })
      .write("out", toJsonLines(`${flow.out}/rows`));
  },
});
