/**
 * `map`, `filter` and `flatMap`. Neighbouring steps are compiled into one loop, so a record passes
 * through all of them without a batch in between.
 *
 * @module
 */
import { doubles } from "../runtime/records/batch.ts";
import { compile } from "../runtime/support/compile.ts";
import { blame, preview } from "../runtime/failures/errors.ts";
import type { Behavior } from "../runtime/graph/graph.ts";
import type { Operator, OperatorContext } from "../runtime/contracts/operator.ts";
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
    const steps = this.#steps, { output, forward, heartbeat, tuning } = context;
    // A step whose errors are read is never fused.
    if (context.side(SECOND_PORT)) return diverting(steps[0]!, context);
    const kinds = new Set(steps.map((step) => step.kind));
    const results = RESULTS[kinds.has("flatMap") ? "any" : kinds.has("filter") ? "some" : "all"];
    const body = steps.reduceRight(
      (rest, { kind }, i) => `step = ${i}; record = v${i}; ${CODE[kind](i, rest)}`,
      results.add(`v${steps.length}`),
    );
    return compile(
      {
        ...Object.fromEntries(steps.map(({ apply }, i) => [`f${i}`, apply])),
        output,
        forward,
        heartbeat,
        settled,
        listOf,
        keptTimes: doubles(tuning.batchSize),
        keptOrigins: doubles(tuning.batchSize),
        failure: (step: number, record: unknown, origin: number, error: unknown): Error =>
          blame(steps[step]!.name, { record, origin }, error),
      },
      `let expected = 0;
      return {
        process({ values, times, origins, lent }) {
          const length = values.length;
          let i = 0, step = 0, record;
          ${results.begin}
          try {
            for (; i < length; i++) {
              const v0 = values[i], time = times[i];
              heartbeat.beat();
              ${body}
            }
          } catch (error) {
            throw failure(step, record, origins[i], error);
          }
          ${results.end}
        },
      };`,
    );
  }
}

/** The source text that passes results on, by how many of them a record can have. */
const RESULTS: Record<
  "all" | "some" | "any",
  { begin: string; add(result: string): string; end: string }
> = {
  // The results share the batch's times and origins.
  all: {
    begin: "const results = new Array(length);",
    add: (result) => `results[i] = ${result};`,
    end: "forward({ values: results, times, origins, lent });",
  },
  some: {
    begin: "const results = new Array(Math.min(expected, length)); let count = 0;",
    add: (result) =>
      `results[count] = ${result}; keptTimes[count] = time; keptOrigins[count++] = origins[i];`,
    end: `expected = 2 * count + 16;
      results.length = count;
      if (count > 0) forward({ values: results, times: keptTimes, origins: keptOrigins, lent: true });`,
  },
  any: { begin: "", add: (result) => `output.add(${result}, time, origins[i]);`, end: "" },
};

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
        context.heartbeat.beat();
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
  return typeof result === "object" && result instanceof Promise ? refuse(result) : result;
}

function refuse(promise: Promise<unknown>): never {
  promise.catch(() => {});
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
