import assert from "node:assert/strict";
import { extraIn } from "./examples.ts";

function extraOf(lines: string[], labelled: string): string[] {
  const path = Deno.makeTempFileSync({ suffix: ".jsonl" });
  try {
    Deno.writeTextFileSync(path, lines.join("\n"));
    return extraIn(path, [{ text: labelled, label: 0, source: "posts" }]).map(({ text }) => text);
  } finally {
    Deno.removeSync(path);
  }
}

Deno.test("extra posts leave out copies of each other and of labelled posts", () => {
  const texts = ["RT @someone: Anvils sell well $ACME", "Nuts &amp; bolts", "nuts, BOLTS!"];
  const lines = texts.map((text) => JSON.stringify({ text }));
  assert.deepEqual(extraOf([...lines, ""], "Anvils sell well"), ["Nuts & bolts"]);
});

Deno.test("a line of extra posts without a text is refused by its number", () => {
  for (const line of ["{", "{}", '{"text": 3}']) {
    assert.throws(
      () => extraOf(['{"text": "a"}', line], "b"),
      /Line 2 of .* needs JSON with a text/,
    );
  }
});
