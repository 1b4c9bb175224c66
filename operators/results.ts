/**
 * The records that a user's function returns.
 *
 * @module
 */
import { preview } from "../runtime/failures/errors.ts";

/** An iterable is read this far at once, so a short one that throws has emitted nothing. */
const EAGER_RESULTS = 1024;

/** A promise would pass every filter and be written as an empty record. */
export function settled<T>(result: T): T {
  return typeof result === "object" && result instanceof Promise ? refuse(result) : result;
}

function refuse(promise: Promise<unknown>): never {
  promise.catch(() => {});
  throw new TypeError("it returned a promise. Use mapAsync for calls that take time");
}

/** A list, or an iterator for a long iterable, which is then read only as fast as there is room. */
export function resultsOf(result: unknown): readonly unknown[] | Iterator<unknown> {
  return Array.isArray(result) ? result : readAhead(result);
}

function readAhead(result: unknown): readonly unknown[] | Iterator<unknown> {
  if (typeof settled(result) !== "object" || !(Symbol.iterator in Object(result))) {
    throw new TypeError(`it must return a list of records, but returned ${preview(result)}`);
  }
  // These are in memory already, and a list can go into a checkpoint.
  if (result instanceof Set || result instanceof Map) return [...result];
  const iterator = (result as Iterable<unknown>)[Symbol.iterator](), first: unknown[] = [];
  while (first.length < EAGER_RESULTS) {
    const next = iterator.next();
    if (next.done) return first;
    first.push(next.value);
  }
  let index = 0;
  return {
    next: () => index < first.length ? { done: false, value: first[index++] } : iterator.next(),
  };
}
