import { compile } from "../../../runtime/support/compile.ts";
import { inUtc } from "../../common/time/reader.ts";
import type { Row } from "./values.ts";
import type { Binding } from "./binding.ts";

/**
 * Compiles the reading of rows that have these keys, and whose values need no more than a look:
 * text, numbers, and ISO times in UTC. For any other row it gives `false`, and changes nothing.
 * Without it, a clean file takes a third longer to read.
 */
export function cleanReader(
  keys: readonly string[],
  bindings: readonly Binding[],
): (row: Row) => boolean {
  const reads: string[] = [], writes: string[] = [];
  for (
    const [i, { name, field: { type = "text", required }, columns, clocks }] of bindings
      .entries()
  ) {
    const [first] = columns,
      key = first?.key,
      at = (key: string): string => `row[${JSON.stringify(key)}]`;
    if (!first && !required && !keys.includes(name)) continue;
    if (typeof key !== "string" || first!.rest || first!.accepts || clocks.length > 0) {
      return () => false;
    }
    // A short text may be a way to say that there is none, and then the fallback counts.
    const least = columns.at(-1)!.match === "fallback" ? 20 : 1;
    const [value, test] = {
      text: [at(key), `typeof v${i} === "string" && v${i}.length >= ${least}`],
      number: [at(key), `Number.isFinite(v${i})`],
      time: [
        `typeof ${at(key)} === "string" ? inUtc(${at(key)}) : undefined`,
        `Number.isFinite(v${i})`,
      ],
    }[type];
    reads.push(`const v${i} = ${value}; if (!(${test})) return false;`);
    if (type === "time" || key !== name) writes.push(`${at(name)} = v${i};`);
  }
  return compile(
    { keys, inUtc },
    `return (row) => {
      let same = 0;
      for (const key in row) if (keys[same++] !== key) return false;
      if (same !== ${keys.length}) return false;
      ${[...reads, ...writes].join("\n")}
      return true;
    };`,
  );
}
