/**
 * A hash table of words that is probed without making a string. It is a few flat arrays, small
 * enough to stay in the processor's cache while a job does its other work.
 *
 * @module
 */
import { codeAt } from "../../common/characters.ts";
import { Kind, KINDS, WEIGHTS } from "./characters.ts";

/** Room for the lexicon's 7,500 words. */
export const CAPACITY = 8192;
const SLOT_BITS = 14, FILTER_BITS = 18;

const kinds = KINDS, CODE = Kind.code;

/** A bit for each weight that a word has. It turns away most other words at the first look. */
const filter = new Int32Array(1 << (FILTER_BITS - 5));
/** Some bits of a word's hash above its id, or 0. */
const slots = new Int32Array(1 << SLOT_BITS);
/** All words in lower case, one after another, and where each id's starts. */
const letters = new Uint8Array(10 * CAPACITY);
const starts = new Int32Array(CAPACITY + 1);
/** The ids 0 and 1 are never given out. */
let nextId = 2;

/** The top of a weight's hash. */
function filterBit(weight: number): number {
  return (weight << 1) >>> (32 - FILTER_BITS);
}

/** 1 if some word may have this weight, and else 0. */
export function mayBeKnown(weight: number): number {
  const bit = filterBit(weight);
  return (filter[bit >> 5]! >> bit) & 1;
}

function hashOf(text: string, start: number, end: number): number {
  let hash = 0;
  for (let at = start; at < end; at++) {
    hash = ((hash << 5) - hash + (kinds[codeAt(text, at)]! & CODE)) | 0;
  }
  return Math.imul(hash, 0x9e3779b1);
}

/** The id of the word from `start` to `end`, in any case, or 0. */
export function find(text: string, start: number, end: number): number {
  const hash = hashOf(text, start, end);
  for (let slot = hash >>> (32 - SLOT_BITS);; slot = (slot + 1) & (slots.length - 1)) {
    const entry = slots[slot]!, id = entry & (CAPACITY - 1);
    if (entry === 0) return 0;
    if (entry - id !== (hash & -CAPACITY) || starts[id + 1]! - starts[id]! !== end - start) {
      continue;
    }
    let at = start, letter = starts[id]!;
    while (at < end && (kinds[codeAt(text, at)]! & CODE) === letters[letter++]) at++;
    if (at === end) return id;
  }
}

/** The id of a word in lower-case ASCII. A new word gets a new one. */
export function idOf(word: string): number {
  const { length } = word, known = find(word, 0, length);
  if (known !== 0) return known;
  const id = nextId++, hash = hashOf(word, 0, length);
  let weight = 0, slot = hash >>> (32 - SLOT_BITS);
  for (let at = 0; at < length; at++) {
    weight = (weight + WEIGHTS[letters[starts[id]! + at] = word.charCodeAt(at)]!) | 0;
  }
  starts[id + 1] = starts[id]! + length;
  filter[filterBit(weight) >> 5]! |= 1 << filterBit(weight);
  while (slots[slot] !== 0) slot = (slot + 1) & (slots.length - 1);
  slots[slot] = (hash & -CAPACITY) | id;
  return id;
}
