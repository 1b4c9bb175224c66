/**
 * Compiles the reading of rows of one shape. Most values need no more than a look, and fields that
 * are named in the code are much quicker to get and to set than those looked up by name.
 *
 * @module
 */
import { codeAt } from "../../../runtime/support/strings.ts";
import { compileShared } from "../../../runtime/support/compile.ts";
import { plainNumber } from "../../common/numbers.ts";
import { inUtc } from "../../common/time/reader.ts";
import type { Conventions } from "../layout.ts";
import type { Binding } from "./binding.ts";
import type { Row } from "./values.ts";

export interface Shape extends Pick<Conventions, "decimal" | "foreignLineEnds"> {
  bindings: readonly Binding[];
  /** Those of each row, in order. Absent for a table, whose rows all have the same columns. */
  keys?: readonly string[];
  /** Whether each time means what it would on its own. */
  timesAreLiteral: boolean;
}

/**
 * Makes a function that gives a row its fields, or tells that it has another shape. `valueOf` reads
 * what needs more than a look. If that throws, the row is left as it was.
 */
export function compiledReader(
  shape: Shape,
  valueOf: (row: Row, binding: Binding) => unknown,
): (row: Row) => boolean {
  const { bindings, keys } = shape;
  const reads = bindings.map((binding, i) => {
    const test = quickRead(binding, shape), slow = `valueOf(row, bindings[${i}])`;
    if (binding.columns.length === 0 && !binding.field.required) return `const v${i} = undefined;`;
    if (!test) return `const v${i} = ${slow};`;
    return `v = row[${
      JSON.stringify(binding.columns[0]!.key)
    }]; const v${i} = ${test} ? v : ${slow};`;
  });
  // One field's column may have the name of another, so all are read before any is written.
  const writes = bindings.map(({ name }) => `row[${JSON.stringify(name)}]`)
    .map((field, i) => `if (${field} !== v${i}) ${field} = v${i};`);
  const check = `let same = 0;
    for (const key in row) if (keys[same++] !== key) return false;
    if (same !== keys.length) return false;`;
  return compileShared(
    { keys, bindings, valueOf, inUtc, plainNumber, isPlainCell },
    `return (row) => {
      ${keys ? check : ""}
      let v;
      ${[...reads, ...writes].join("\n")}
      return true;
    };`,
  );
}

/** Source text that tells whether the first column's `v` is clean, and makes the field's value of it. */
function quickRead({ field, columns, clocks }: Binding, shape: Shape): string | undefined {
  const [first] = columns, isTable = !shape.keys, isText = 'typeof v === "string"';
  if (typeof first?.key !== "string" || first.rest || first.accepts) return undefined;
  switch (field.type ?? "text") {
    case "time":
      if (!shape.timesAreLiteral || clocks.length > 0) return undefined;
      return `${isText} && Number.isFinite(v = inUtc(v))`;
    case "number":
      if (!isTable) return "Number.isFinite(v)";
      return shape.decimal === "comma"
        ? undefined
        : `${isText} && !Number.isNaN(v = plainNumber(v))`;
    case "text":
      if (isTable && !field.required) return `${isText} && isPlainCell(v)`;
      if (isTable && shape.foreignLineEnds) return undefined;
      // A short text may be a way to say that there is none, and then the fallback counts.
      return `${isText} && v.length >= ${
        columns.some((each) => each.match === "fallback") ? 20 : 1
      }`;
  }
}

const POINT = 46, PLUS = 43, LOWER_CASE = 32, N = 110;

/** Whether a cell surely has no spaces around it, is no word for null, and no id made a fraction. */
function isPlainCell(cell: string): boolean {
  const { length } = cell, first = codeAt(cell, 0);
  return length > 1 && isAlphanumeric(first) && isAlphanumeric(codeAt(cell, length - 1)) &&
    codeAt(cell, length - 2) !== POINT &&
    (length > 4 ? codeAt(cell, length - 3) !== PLUS : (first | LOWER_CASE) !== N);
}

function isAlphanumeric(code: number): boolean {
  return (code - 48) >>> 0 < 10 || ((code | LOWER_CASE) - 97) >>> 0 < 26;
}
