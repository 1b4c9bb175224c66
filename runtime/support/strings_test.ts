import assert from "node:assert/strict";
import { Random } from "./random.ts";
import { TextCutter } from "./strings.ts";

Deno.test("texts are cut as they are, also those that share a place among the known ones", () => {
  const random = new Random(1), letters = [..."ab0é\ud83d_", "__proto__"];
  for (let round = 0; round < 3000; round++) {
    const texts = Array.from(
      { length: 40 },
      () => Array.from({ length: random.between(0, 7) }, () => random.pick(letters)).join(""),
    );
    const cutter = new TextCutter(texts.join(""));
    let at = 0;
    assert.deepEqual(texts.map((text) => cutter.cut(at, at += text.length)), texts);
  }
});
