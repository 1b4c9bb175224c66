import assert from "node:assert/strict";
import { dirname } from "node:path";
import { linesOf, realDataTest } from "../../../tests/support/real_data.ts";
import { vader } from "./mod.ts";

for (const set of ["stocknet", "emoji-tweets"]) {
  realDataTest(`every score of ${set} equals the reference`, `${set}/vader.csv`, (path) => {
    const scores = new Map(
      linesOf(path).slice(1).map((line) => line.split(",") as [string, string]),
    );
    const tweets = linesOf(`${dirname(path)}/tweets.jsonl.gz`).map((line) => JSON.parse(line));
    assert.equal(tweets.length, scores.size);
    const entities: Record<string, string> = { amp: "&", lt: "<", gt: ">" };
    for (const { id, text } of tweets) {
      const decoded = text.replace(/&(amp|lt|gt);/g, (_: string, name: string) => entities[name]);
      assert.equal(vader(decoded), Number(scores.get(String(id))) + 0, text);
    }
  });
}

// The scores are those of the Python package vaderSentiment 3.3.2.
const RULES: [rule: string, text: string, score: number][] = [
  ["empty", "", 0.0],
  ["a word", "good results", 0.4404],
  ["a booster", "very good results", 0.4927],
  ["a dampener", "barely good results", 0.3832],
  ["capitals", "GOOD results", 0.5622],
  ["all capitals", "GOOD RESULTS", 0.4404],
  ["negation", "the results aren't really good", -0.3865],
  ["no", "no good", -0.3412],
  ["never so", "never so good", 0.5777],
  ["without doubt", "without doubt good", 0.6136],
  ["least", "least good", -0.3412],
  ["at least", "at least good", 0.4404],
  ["kind of", "kind of good", 0.4404],
  ["but", "good sales but bad margins", -0.5859],
  ["but, with equal valences", "good good but good bad", 0.25],
  ["an idiom", "this stock is the bomb, yeah right", 0.25],
  ["exclamations", "good!!!!!!", 0.6209],
  ["questions", "good???", 0.533],
  ["an emoticon", "earnings :(", -0.4404],
  ["emoji", "earnings😀😢", -0.1531],
  ["a skin tone", "👍🏽", 0.0],
  ["a corrected entry", "flawed heart", 0.2732],
  ["Python's white space", "good\u001fbad\u0085good", 0.3182],
  ["names that objects have", "constructor __proto__ good", 0.4404],
];

Deno.test("each rule gives the reference's score", () => {
  for (const [rule, text, score] of RULES) assert.equal(vader(text), score, rule);
  // The idiom gives both its words -2.9.
  assert.equal(vader("it is a broken heart"), Number((-5.8 / Math.sqrt(5.8 ** 2 + 15)).toFixed(4)));
});

// Looking each word up in the whole text, as the reference does, would take hours on these.
Deno.test("texts of a megabyte are scored", () => {
  const fill = (part: string) => part.repeat(2 ** 20 / part.length);
  assert.equal(vader(fill("good ")), 1);
  assert.equal(vader(fill("not good at all, ")), -1);
  assert.equal(vader(`${fill("good ")} but ${fill("bad ")}`), -1);
  assert.equal(vader(fill("😀")), 1);
  for (const part of ["a", "!", " ", "but "]) assert.equal(vader(fill(part)), 0);
});
