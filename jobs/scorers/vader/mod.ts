/**
 * The VADER sentiment score of a text. VADER is the work of C.J. Hutto and Eric Gilbert (2014).
 *
 * ```ts
 * import { vader } from "@weir/flow/scorers";
 *
 * console.log(vader("Great quarter, love it 🚀")); // 0.8519
 * ```
 *
 * @module
 */
import { spellEmoji } from "./emoji.ts";
import { scaleAroundBut, valenceAt } from "./rules.ts";
import { Tokens } from "./tokens.ts";
import { learn, Trait, words } from "./words.ts";

const tokens = new Tokens();
const BUT = learn("but");

/**
 * VADER's compound score, from -1 (most negative) to 1 (most positive), to four decimals. It equals
 * that of the Python vaderSentiment 3.3.2 in its source of May 2020. The wheel of that version
 * differs in two idioms, "broken heart" and "beating heart".
 */
export function vader(text: string): number {
  if (!tokens.scan(text)) tokens.scan(spellEmoji(text));
  const sum = sumOfValences();
  if (sum === 0) return 0;
  const total = sum + Math.sign(sum) * emphasis(tokens.exclamations, tokens.questions);
  return roundToFourDecimals(total / Math.sqrt(total * total + 15));
}

/**
 * The number of a text's positive words less that of its negative ones, by VADER's list of words.
 *
 * ```ts
 * import assert from "node:assert/strict";
 * import { wordcount } from "@weir/flow/scorers";
 *
 * assert.equal(wordcount("Great food, lovely staff, awful music"), 1);
 * ```
 */
export function wordcount(text: string): number {
  if (!tokens.scan(text)) tokens.scan(spellEmoji(text));
  let sum = 0;
  for (let i = 0; i < tokens.count; i++) sum += Math.sign(words.valences[tokens.ids[i]!]!);
  return sum;
}

function sumOfValences(): number {
  const { ids, count } = tokens;
  if ((tokens.traits & Trait.scored) === 0) return 0;
  let sum = 0;
  if ((tokens.traits & Trait.but) === 0) {
    for (let i = 0; i < count; i++) {
      if (words.traits[ids[i]!]! & Trait.scored) sum += valenceAt(tokens, i);
    }
    return sum;
  }
  const valences: number[] = [], but = ids.indexOf(BUT);
  let before = 0;
  for (let i = 0; i < count; i++) {
    const valence = words.traits[ids[i]!]! & Trait.scored && valenceAt(tokens, i);
    if (valence === 0) continue;
    valences.push(valence);
    if (i < but) before++;
  }
  scaleAroundBut(valences, before);
  for (const valence of valences) sum += valence;
  return sum;
}

function emphasis(exclamations: number, questions: number): number {
  const asking = questions < 2 ? 0 : questions < 4 ? questions * 0.18 : 0.96;
  return Math.min(exclamations, 4) * 0.292 + asking;
}

/** Rounds as Python does: by the exact value, and a tie to the even digit. */
function roundToFourDecimals(value: number): number {
  const scaled = value * 1e4;
  let whole = Math.round(scaled);
  if (Math.abs(scaled - whole) > 0.499999) {
    // Only multiples of 1/32 are exact ties.
    const tie = Number.isInteger(value * 32);
    whole = tie ? 2 * Math.round(scaled / 2) : Math.round(Number(value.toFixed(4)) * 1e4);
  }
  return whole === 0 ? 0 : whole / 1e4;
}
