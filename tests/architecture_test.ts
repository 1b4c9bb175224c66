import assert from "node:assert/strict";
import { dirname, join } from "node:path";
import { ROOT } from "./support/command.ts";
import { filesUnder } from "./support/scratch.ts";

/** The folders that each folder may reach by a relative import, besides itself. */
const MAY_IMPORT: Record<string, string[]> = {
  runtime: [],
  operators: ["runtime"],
  connectors: ["runtime"],
  api: ["runtime", "operators", "connectors"],
  jobs: ["runtime", "connectors", "api"],
  cli: [],
};
/** These are written as a user would write them. */
const USES_PUBLIC_API = ["jobs", "cli"];

Deno.test("imports point one way", () => {
  const wrong: string[] = [];
  let seen = 0;
  for (const [folder, allowed] of Object.entries(MAY_IMPORT)) {
    for (const name of filesUnder(ROOT + folder).filter((name) => /(?<!_test)\.ts$/.test(name))) {
      const code = Deno.readTextFileSync(join(ROOT, folder, name)).replace(/\/\*[^]*?\*\//g, "");
      for (const [, target] of code.matchAll(/(?:from |import[ (])"([^"]+)"/g)) {
        seen++;
        const reached = join(folder, dirname(name), target!).split(/[\\/]/)[0]!;
        const fine = target!.startsWith(".")
          ? reached === folder || allowed.includes(reached)
          : !target!.startsWith("@weir/") || USES_PUBLIC_API.includes(folder);
        if (!fine) wrong.push(`${folder}/${name} imports ${target}`);
      }
    }
  }
  assert.ok(seen > 100);
  assert.deepEqual(wrong, []);
});
