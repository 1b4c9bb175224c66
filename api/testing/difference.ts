import { isDeepStrictEqual } from "node:util";
import { jsonOf } from "../../connectors/common/json.ts";

/** The records of `actual` that `expected` lacks, and the other way round. Order doesn't count. */
export function difference(
  actual: readonly unknown[],
  expected: readonly unknown[],
): { extra: unknown[]; missing: unknown[] } {
  const unmatched = Map.groupBy(expected, jsonOf);
  const inexact = actual.filter((record) => {
    const equals = unmatched.get(jsonOf(record));
    if (!equals?.length) return true;
    equals.pop();
    return false;
  });
  const missing = [...unmatched.values()].flat();
  const extra = inexact.filter((record) => {
    const index = missing.findIndex((other) => alike(record, other));
    if (index >= 0) missing.splice(index, 1);
    return index < 0;
  });
  return { extra, missing };
}

/** Equal but for the rounding of sums, and the order of maps and sets. */
function alike(a: unknown, b: unknown): boolean {
  if (isDeepStrictEqual(a, b)) return true;
  if (typeof a === "number" && typeof b === "number") {
    const whole = Number.isInteger(a) && Number.isInteger(b);
    return !whole && Math.abs(a - b) <= 1e-9 * Math.max(1, Math.abs(a));
  }
  const [x, y] = [partsOf(a), partsOf(b)];
  if (!x || !y || x.size === 0 || x.size !== y.size) return false;
  return x.entries().every(([name, part]) => y.has(name) && alike(part, y.get(name)));
}

function partsOf(value: unknown): Map<unknown, unknown> | undefined {
  if (typeof value !== "object" || value === null) return undefined;
  return value instanceof Map ? value : new Map(Object.entries(value));
}
