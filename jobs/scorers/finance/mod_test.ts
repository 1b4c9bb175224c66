import assert from "node:assert/strict";
import { EMOJI } from "./emoji.ts";
import { finance } from "./mod.ts";

function leaning(text: string): number {
  const score = finance(text);
  return Math.abs(score) < 0.05 ? 0 : Math.sign(score);
}

const NEUTRAL = ["", "$ACME ", "My $ACME position today ", "$ACME to report on Thursday "];

Deno.test("an emoji gives its leaning to a neutral text, however often it is repeated", () => {
  const lists = [[`❤️ ${EMOJI.glad} :) :-)`, 1], [`💔 ${EMOJI.sad} :(`, -1], [
    "👀 📅 🇺🇸",
    0,
  ]] as const;
  for (const [list, expected] of lists) {
    for (const emoji of list.split(/\s+/)) {
      for (
        const text of NEUTRAL.flatMap((start) => [1, 2, 12].map((n) => start + emoji.repeat(n)))
      ) {
        assert.equal(leaning(text), expected, text);
      }
    }
  }
});

Deno.test("a sentence full of hearts is positive, unless they are broken", () => {
  assert.ok(finance("❤️my❤️ $ACME 💕 shares 💙💜 today ❤️❤️") > 0.5);
  assert.ok(finance("💔my💔 $ACME 💔 shares 💔💔 today") < -0.5);
});

Deno.test("an emoji's variants score as it does", () => {
  for (
    const [variant, base] of [["❤️", "❤"], ["👍🏿", "👍"], ["🤦🏻‍♂️", "🤦"], ["❤️‍🔥", "❤"], ["🧑‍🚀", "🧑"]]
  ) {
    assert.equal(finance(`$ACME ${variant}`), finance(`$ACME ${base}`), variant);
  }
});

Deno.test("a negation turns a word round, but not an emoji or the next sentence", () => {
  const texts = [
    "$ACME is not strong imo",
    "not again 💔",
    "never mind ❤️",
    "No. $ACME is strong imo",
  ];
  assert.deepEqual(texts.map(leaning), [-1, -1, 1, 1]);
});

Deno.test("a phrase counts in place of its words", () => {
  const texts = ["$ACME short squeeze!", "my short term view on $ACME"];
  assert.deepEqual(texts.map(leaning), [1, 0]);
  assert.ok(finance("I'm buying puts on $ACME") < 0 && finance("I'm buying calls on $ACME") > 0);
});

Deno.test("a text that gives the most features still has a score", () => {
  for (const text of ["#plunge ".repeat(999), "💔".repeat(999), ":(".repeat(999)]) {
    assert.ok(finance(text) >= -1 && finance(text) <= -0.05);
  }
});
