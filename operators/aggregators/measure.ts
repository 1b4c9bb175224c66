import { preview } from "../../runtime/failures/errors.ts";

/** Picks a number out of a record. */
export type Measure<T> = (record: T) => number | null | undefined;

/** Whether there is a value. Text would be joined instead of added, so it is an error. */
export function isPresent(value: number | null | undefined): value is number {
  if (typeof value === "number") return true;
  if (value === null || value === undefined) return false;
  throw new TypeError(`the value to aggregate must be a number, but is ${preview(value)}`);
}
