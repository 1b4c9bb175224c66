import { hash } from "node:crypto";
import { z } from "zod";
import { Flow } from "../operators/flow.ts";
import { type Duration, positiveMilliseconds } from "../runtime/time/duration.ts";
import { preview, WeirError } from "../runtime/failures/errors.ts";
import { Graph } from "../runtime/graph/graph.ts";
import type { BuiltJob, Job, SetupContext } from "../runtime/graph/job.ts";
import { withoutLogin } from "../runtime/failures/secrets.ts";
import { noteModuleOf } from "./job_modules.ts";
import { describeOptions, flagOf, parseOptions } from "./options.ts";
import type { OptionsSchema, Parsed } from "./zod.ts";

/** What {@linkcode defineJob} takes. */
export interface JobDefinition<S extends OptionsSchema, F = undefined, E = void> {
  /** Letters, digits, `-` and `_`. It names the job's checkpoints and marks its output. */
  name: string;
  /** One line for `--help`. */
  description?: string;
  /** Each becomes a flag and an environment variable. One named `out` gets the run's `--out`. */
  options?: S;
  /** The options that may differ when a run resumes. A change to any other is refused. Checkpoints store the others, so list any secret here. */
  changeable?: readonly (keyof Parsed<S> & string)[];
  /**
   * For a job that works out its whole result each time. A run then starts over without `--fresh`,
   * unless it can finish one that was cut off, and `--every` repeats it.
   */
  repeatable?: boolean;
  /** How often all output so far is published, whatever the sinks would wait for. See `runStatus`. */
  publishEvery?: Duration;
  /**
   * By an optional option's name: what works out its value when the user leaves it out, such as from
   * a look at the input. It gives a JSON value or nothing. A run that resumes keeps the value it had.
   */
  infer?: {
    [Name in keyof Parsed<S>]?: (
      options: Parsed<S>,
      context: SetupContext,
    ) => Parsed<S>[Name] | Promise<Parsed<S>[Name]>;
  };
  /**
   * Runs once before each run, on the main thread, to check and to look things up. It gives plain data
   * for `build`. A run refuses to resume when that has changed.
   */
  setup?(options: Parsed<S>, context: SetupContext): F | Promise<F>;
  /**
   * Adds the steps. Every thread calls it, so it must depend on its arguments alone. `found` comes
   * from `setup`, and is absent when the job is only drawn or tested. It may return what `flow.expose` gives.
   */
  build(flow: Flow, options: Parsed<S>, found: F | undefined): E;
}

/**
 * Makes a job. A job module exports it by default, and `weir run` runs it.
 *
 * ```ts
 * import { count, defineJob, tumbling, z } from "@weir/flow";
 * import { fromJsonLines } from "@weir/flow/files";
 * import { toParquet } from "@weir/flow/parquet";
 *
 * const Visit = z.object({ page: z.string(), at: z.coerce.date() });
 *
 * export default defineJob({
 *   name: "visits",
 *   options: z.object({ input: z.string() }),
 *   build(flow, { input }) {
 *     flow.read("visits", fromJsonLines(input, Visit), { time: (visit) => visit.at })
 *       .keyBy((visit) => visit.page)
 *       .window(tumbling("1h"))
 *       .aggregate("hourly", { visits: count() })
 *       .write("lake", toParquet(`${flow.out}/hourly`, {
 *         columns: { key: "string", start: "timestamp", visits: "int64" },
 *       }));
 *   },
 * });
 * ```
 */
export function defineJob<
  S extends OptionsSchema = OptionsSchema<Record<never, never>>,
  F = undefined,
  E = void,
>(
  definition: JobDefinition<S, F, E>,
): Job<E> {
  const { name, description, changeable = [], repeatable, publishEvery, infer, setup } = definition;
  if (typeof name !== "string" || !/^\w[\w-]{0,63}$/.test(name)) {
    throw new WeirError(
      `A job's name must be up to 64 letters, digits, "-" and "_", but is ${preview(name)}`,
    );
  }
  const schema = definition.options ?? z.object({}) as S;
  const parsed = (given: Record<string, unknown>, out: string): Parsed<S> => {
    const unknown = Object.keys(given).find((key) => !Object.hasOwn(schema.shape, key));
    if (unknown) throw new WeirError(`Job "${name}" has no option "${unknown}"`);
    return parseOptions(schema, "out" in schema.shape ? { ...given, out } : given);
  };
  const job: Job<E> = {
    name,
    description,
    repeatable,
    describeOptions: () => describeOptions(schema),
    infer: Object.fromEntries(
      Object.keys(infer ?? {}).map((option) => [
        option,
        (given, context) =>
          infer![option as keyof Parsed<S>]?.(parsed(given, context.out), context),
      ]),
    ),
    setup: async (given, context) => await setup?.(parsed(given, context.out), context),
    build(given, out, found): BuiltJob {
      const options = parsed(given, out), graph = new Graph();
      if (publishEvery) graph.publishEvery = positiveMilliseconds(publishEvery, "publishEvery");
      const summaries: (() => string[])[] = [];
      const built: unknown = definition.build(new Flow(graph, out, summaries), options, found as F);
      if (built instanceof Promise) {
        throw new WeirError("build() must not be async. Await in setup() instead");
      }
      const textsOf = (mayChange: boolean): string[][] =>
        Object.entries(options)
          .filter(([key, value]) =>
            value !== undefined && key !== "out" && changeable.includes(key) === mayChange
          )
          .map(([key, value]) => [flagOf(key), textOf(value)]);
      const identity = textsOf(false);
      if (found !== undefined) {
        identity.push(["what setup() found", hash("sha256", textOf(found), "hex").slice(0, 16)]);
      }
      return {
        graph,
        identity: Object.fromEntries(identity),
        changeable: Object.fromEntries(textsOf(true)),
        summary: () => summaries.flatMap((lines) => lines()),
      };
    },
  };
  noteModuleOf(job);
  return job;
}

/** Checkpoints store this, so its form must not change. */
function textOf(value: unknown): string {
  return JSON.stringify(value, (_, part) => {
    if (typeof part === "string") return withoutLogin(part);
    if (typeof part === "bigint" || part instanceof RegExp) return String(part);
    return part instanceof Set || part instanceof Map ? [...part] : part;
  }) ?? "set";
}
