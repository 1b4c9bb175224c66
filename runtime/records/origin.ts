/**
 * Every record travels with an origin: one number that says which input it came from, and where in
 * that input. It lets an error name a source position from anywhere in the job, and it orders
 * records of equal event time.
 *
 * It is `input * 2^33 + position`, with inputs counted from 1. Input 0 stands for records that a
 * step made up, such as window results.
 *
 * @module
 */
import { codeAt } from "../support/strings.ts";
import { hashKey, type Key } from "./keys.ts";

export const POSITIONS = 2 ** 33;

/** How many inputs (files, partitions) one job can tell apart. */
export const MAX_INPUTS = 2 ** 20 - 1;

export function originOf(input: number, position: number): number {
  return input * POSITIONS + (position < POSITIONS ? position : position % POSITIONS);
}

/** The steps in which the fraction of a {@linkcode derivedOrigin} goes. */
export const ORIGIN_FRACTIONS = 2 ** 16;

/** The origin of a record that a keyed step made for `key`. A fraction parts keys with one hash. */
export function derivedOrigin(key: Key): number {
  const whole = hashKey(key) + 1;
  // No two small whole numbers have one hash.
  if (typeof key === "number" && (key | 0) === key) return whole;
  const text = String(key), { length } = text;
  let hash = length;
  for (let i = 0; i < length; i++) hash = Math.imul(hash + codeAt(text, i), 0x9e3779b1);
  return whole + (hash >>> 16 || 1) / ORIGIN_FRACTIONS;
}

/** The input and position that an origin stands for. `inputs` are those of all sources, in order. */
export function locate(
  origin: number,
  inputs: readonly { name: string }[],
): { input: string; position: number } | undefined {
  const input = inputs[Math.floor(origin / POSITIONS) - 1]?.name;
  return input === undefined ? undefined : { input, position: origin % POSITIONS };
}
