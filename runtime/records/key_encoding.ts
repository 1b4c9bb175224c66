/**
 * The one form in which keys are hashed, compared and stored. Strings and numbers are their own
 * form. Any other key becomes a string that starts with a mark, and that sorts as its value does.
 * Checkpoints hold these strings, so the encoding must never change.
 *
 * @module
 */
import { preview } from "../failures/errors.ts";
import { privateCopy } from "../support/compile.ts";
import { codeAt } from "../support/strings.ts";
import type { AnyKey, Key } from "./keys.ts";

/** Half a surrogate pair and a non-character, with which no real text starts. */
const MARK = "\udfff\uffff";
const MARK_CODE = MARK.charCodeAt(0);
/** Each value starts with its tag. A string or a list closes with `END`, which is below them all. */
const END = "\0", ESCAPE = "\x01";
const Tag = {
  null: "a",
  false: "b",
  true: "c",
  number: "d",
  bigint: "e",
  date: "f",
  string: "g",
  list: "h",
} as const;

/** Stands for a key that is missing, where that isn't an error. It equals no key that is there. */
export const MISSING: string = MARK;

const bits = new DataView(new ArrayBuffer(8));
const SIGN = 1n << 63n, ALL = (1n << 64n) - 1n;

function isMarked(text: string): boolean {
  return codeAt(text, 0) === MARK_CODE && text.startsWith(MARK);
}

/** Throws for what can't be compared by value. */
export function encodeKey(key: unknown): Key {
  if (typeof key === "string" ? !isMarked(key) : typeof key === "number" && key === key) {
    return key as Key;
  }
  if (key !== null && key !== undefined) return MARK + encoded(key);
  throw refusal(key);
}

/** The key of a join. As in SQL, a list with a missing part is missing too. */
export function encodeJoinKey(key: unknown): Key {
  return isMissing(key) ? MISSING : encodeKey(key);
}

/** For maps and sets that aren't spread over workers, which compare all but objects by value. */
export function encodeMember(value: unknown): unknown {
  const isObject = typeof value === "object" ? value !== null : typeof value === "function";
  return isObject ? encodeKey(value) : value;
}

export function decodeKey(key: Key): AnyKey {
  if (typeof key !== "string" || !isMarked(key)) return key;
  return (key === MISSING ? null : decoded({ text: key, at: MARK.length })) as AnyKey;
}

/** Makes a function that gives each record's encoded key. Most keys pass it without a call. */
export function keyEncoder(
  keyOf: (record: never) => unknown,
  encode: (key: unknown) => Key = encodeKey,
): (record: unknown) => Key {
  return privateCopy(encoderOf)(keyOf as (record: unknown) => unknown, encode, MARK_CODE);
}

function encoderOf(
  keyOf: (record: unknown) => unknown,
  encode: (key: unknown) => Key,
  markCode: number,
): (record: unknown) => Key {
  return (record) => {
    const key = keyOf(record);
    const plain = typeof key === "number" ? key === key : typeof key === "string" &&
      (key === "" || String.prototype.charCodeAt.call(key, 0) !== markCode);
    return plain ? key as Key : encode(key);
  };
}

function isMissing(key: unknown): boolean {
  if (Array.isArray(key)) return key.some(isMissing);
  return key === null || key === undefined || Number.isNaN(key instanceof Date ? +key : key);
}

function refusal(key: unknown): TypeError {
  return new TypeError(
    "a key must be a string, a number, a boolean, a big integer, a date or a list of those, " +
      `but is ${preview(key)}`,
  );
}

function encoded(value: unknown): string {
  if (value === null || value === undefined) return Tag.null;
  if (typeof value === "boolean") return value ? Tag.true : Tag.false;
  if (typeof value === "number" && value === value) return Tag.number + digitsOf(value);
  if (typeof value === "bigint") return Tag.bigint + bigDigitsOf(value);
  if (value instanceof Date && !Number.isNaN(+value)) return Tag.date + digitsOf(+value);
  if (typeof value === "string") {
    const escaped = value.replaceAll(ESCAPE, `${ESCAPE}1`).replaceAll(END, `${ESCAPE}0`);
    return Tag.string + escaped + END;
  }
  if (Array.isArray(value)) return Tag.list + Array.from(value, encoded).join("") + END;
  throw refusal(value);
}

/** Sixteen hexadecimal digits. Adding 0 makes -0 the same key as 0. */
function digitsOf(number: number): string {
  bits.setFloat64(0, number + 0);
  return (bits.getBigUint64(0) ^ (number < 0 ? ALL : SIGN)).toString(16).padStart(16, "0");
}

/** The signed count of its digits, and then those, counted from the least number of that length. */
function bigDigitsOf(number: bigint): string {
  const { length } = (number < 0 ? -number : number).toString(16);
  const digits = BigInt.asUintN(4 * length, number).toString(16).padStart(length, "0");
  return digitsOf(number < 0 ? -length : length) + digits;
}

interface Cursor {
  readonly text: string;
  at: number;
}

function take(cursor: Cursor, length: number): string {
  return cursor.text.slice(cursor.at, cursor.at += length);
}

function takeNumber(cursor: Cursor): number {
  const stored = BigInt(`0x${take(cursor, 16)}`);
  bits.setBigUint64(0, stored ^ (stored < SIGN ? ALL : SIGN));
  return bits.getFloat64(0);
}

function decoded(cursor: Cursor): unknown {
  const tag = take(cursor, 1);
  switch (tag) {
    case Tag.number:
      return takeNumber(cursor);
    case Tag.date:
      return new Date(takeNumber(cursor));
    case Tag.bigint: {
      const length = takeNumber(cursor), digits = BigInt(`0x${take(cursor, Math.abs(length))}`);
      return length < 0 ? digits - 16n ** BigInt(-length) : digits;
    }
    case Tag.string: {
      const escaped = take(cursor, cursor.text.indexOf(END, cursor.at) + 1 - cursor.at);
      return escaped.slice(0, -1).replaceAll(`${ESCAPE}0`, END).replaceAll(`${ESCAPE}1`, ESCAPE);
    }
    case Tag.list: {
      const list: unknown[] = [];
      while (cursor.text[cursor.at] !== END) list.push(decoded(cursor));
      cursor.at++;
      return list;
    }
    default:
      return tag === Tag.null ? null : tag === Tag.true;
  }
}
