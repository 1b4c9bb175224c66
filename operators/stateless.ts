/**
 * `map`, `filter` and `flatMap`. Neighbouring steps are compiled into one loop, so a record passes
 * through all of them without a batch in between.
 *
 * @module
 */
import { compile } from "../runtime/compile.ts";
import { blame, preview } from "../runtime/errors.ts";
import type { Behavior } from "../runtime/graph.ts";
import type { Operator, OperatorContext } from "../runtime/operator.ts";
import { diverter } from "./failures.ts";
import { SECOND_PORT } from "./tap.ts";

export interface StatelessStep {
  kind: "map" | "filter" | "flatMap";
  name: string;
  /** Takes a record and its event time. */
  apply(record: never, time: number): unknown;
}

export class Stateless implements Behavior {
  readonly #steps: readonly StatelessStep[];

  constructor(steps: readonly StatelessStep[]) {
    this.#steps = steps;
  }

  fuse(next: Behavior): Behavior | undefined {
    return next instanceof Stateless ? new Stateless([...this.#steps, ...next.#steps]) : undefined;
  }

  create(context: OperatorContext): Operator {
    const steps = this.#steps, { output, pulse } = context;
    // A step whose errors are read is never fused.
    if (context.side(SECOND_PORT)) return diverting(steps[0]!, context);
    const body = steps.reduceRight(
      (rest, { kind }, i) => `step = ${i}; record = v${i}; ${CODE[kind](i, rest)}`,
      `output.add(v${steps.length}, time, origin);`,
    );
    return compile(
      {
        ...Object.fromEntries(steps.map(({ apply }, i) => [`f${i}`, apply])),
        output,
        pulse,
        settled,
        listOf,
        failure: (step: number, record: unknown, origin: number, error: unknown): Error =>
          blame(steps[step]!.name, { record, origin }, error),
      },
      `return {
        process({ values, times, origins }) {
          let i = 0, step = 0, record;
          try {
            for (; i < values.length; i++) {
              const v0 = values[i], time = times[i], origin = origins[i];
              pulse.beat();
              ${body}
            }
          } catch (error) {
            throw failure(step, record, origins[i], error);
          }
        },
      };`,
    );
  }
}

/** Runs one step, and sends the records on which it throws to its error output. */
function diverting({ kind, name, apply }: StatelessStep, context: OperatorContext): Operator {
  const divert = diverter(name, context);
  const resultsOf = (record: unknown, time: number): readonly unknown[] => {
    const result = settled(apply(record as never, time));
    return kind === "map" ? [result] : kind === "flatMap" ? listOf(result) : result ? [record] : [];
  };
  return {
    process: ({ values, times, origins }) =>
      values.forEach((record, i) => {
        const time = times[i]!, origin = origins[i]!;
        context.pulse.beat();
        try {
          for (const result of resultsOf(record, time)) context.output.add(result, time, origin);
        } catch (error) {
          divert(error, record, time, origin);
        }
      }),
  };
}

/** The source text that takes `v<i>` through step `i`, and runs `rest` on each `v<i+1>`. */
const CODE: Record<StatelessStep["kind"], (i: number, rest: string) => string> = {
  map: (i, rest) => `const v${i + 1} = settled(f${i}(v${i}, time)); ${rest}`,
  filter: (i, rest) => `if (settled(f${i}(v${i}, time))) { const v${i + 1} = v${i}; ${rest} }`,
  flatMap: (i, rest) =>
    `const list${i} = listOf(f${i}(v${i}, time));
    for (let j = 0; j < list${i}.length; j++) { const v${i + 1} = list${i}[j]; ${rest} }`,
};

/** A promise would pass every filter and be written as an empty record. */
function settled(result: unknown): unknown {
  if (!(result instanceof Promise)) return result;
  result.catch(() => {});
  throw new TypeError("it returned a promise. Use mapAsync for calls that take time");
}

/** The records that a user's function returned. */
export function listOf(result: unknown): readonly unknown[] {
  if (Array.isArray(result)) return result;
  if (typeof settled(result) === "object" && result !== null && Symbol.iterator in Object(result)) {
    return [...result as Iterable<unknown>];
  }
  throw new TypeError(`it must return a list of records, but returned ${preview(result)}`);
}
