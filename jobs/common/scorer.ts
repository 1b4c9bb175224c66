/**
 * `--scorer`, for each job that scores texts.
 *
 * @module
 */
import { pathToFileURL } from "node:url";
import { type SetupContext, type Stream, WeirError, z } from "@weir/flow";
import { finance, modelServer, vader, wordcount } from "@weir/flow/scorers";

const BUILT_IN = new Map(Object.entries({ vader, wordcount, finance }));

export const SCORER_FLAGS = {
  scorer: z.string().min(1).default("vader").describe(
    "vader, wordcount, finance, a model server's http:// address, or the path of your own module",
  ),
  scorerLabels: z.array(z.enum(["negative", "neutral", "positive"])).optional().describe(
    "What a model's LABEL_0, LABEL_1 and so on mean",
  ),
  scorerToken: z.string().regex(/^[!-~]+$/, "expected a token without spaces").optional().describe(
    "The model server's bearer token",
  ),
};

export type ScorerFlags = z.output<z.ZodObject<typeof SCORER_FLAGS>>;

type Scorer = (texts: string[], signal: AbortSignal) => Promise<number[]>;

/** A server that restarts or loads its model gets about four minutes. */
const CALLS = {
  batch: { size: 32 },
  concurrency: 2,
  timeout: "2m",
  retries: 10,
  backoff: 250,
} as const;

/** Scores this far from 0 lean one way. */
const THRESHOLD = 0.05;

export function leaningOf(score: number): 1 | 0 | -1 {
  return score >= THRESHOLD ? 1 : score <= -THRESHOLD ? -1 : 0;
}

/** Makes a result of each record and the score of its text. */
export function withScores<T extends { text: string }, O>(
  records: Stream<T>,
  flags: ScorerFlags,
  resultOf: (record: T, score: number) => O,
): Stream<O> {
  const builtIn = BUILT_IN.get(flags.scorer);
  if (builtIn) {
    return records.map(function score(record: T): O {
      return resultOf(record, builtIn(record.text));
    });
  }
  const scorer = scorerOf(flags);
  return records.mapAsync("scorer", async (some: T[], signal) => {
    const scores = await scorer(some.map((record) => record.text), signal);
    return some.map((record, index) => resultOf(record, scores[index]!));
  }, CALLS);
}

/** Tries the scorer, so that a mistake shows before anything is written or discarded. */
export async function checkScorer(flags: ScorerFlags, context: SetupContext): Promise<void> {
  if (flags.scorerLabels && !isServer(flags.scorer)) {
    throw new WeirError("--scorer-labels is for a model server. Drop it");
  }
  if (BUILT_IN.has(flags.scorer)) return;
  const scorer = scorerOf(flags);
  await context.persist({
    name: "the scorer",
    trouble: (error) => error instanceof WeirError && error.retry ? "unreachable" : undefined,
  }, () => scorer(["A good day", "A bad day"], AbortSignal.timeout(120_000)));
}

function isServer(scorer: string): boolean {
  return /^https?:\/\//i.test(scorer);
}

function scorerOf({ scorer, scorerLabels: labels, scorerToken: token }: ScorerFlags): Scorer {
  if (isServer(scorer)) return modelServer(scorer, { labels, token });
  if (!/\.m?[jt]s$/.test(scorer)) {
    throw new WeirError(
      `--scorer cannot be ${JSON.stringify(scorer)}. Use ${[...BUILT_IN.keys()].join(", ")}, ` +
        "an http:// address, or a .ts file",
    );
  }
  let loading: Promise<(text: string, signal: AbortSignal) => unknown> | undefined;
  return async (texts, signal) => {
    const score = await (loading ??= load(scorer));
    return await Promise.all(texts.map(async (text) => {
      const result = await score(text, signal);
      if (Number.isFinite(result)) return result as number;
      throw new WeirError(
        `The scorer ${scorer} must give a number, but gave ${Deno.inspect(result)} for ` +
          JSON.stringify(text.slice(0, 80)),
      );
    }));
  };
}

async function load(path: string): Promise<(text: string) => unknown> {
  const module = await import(pathToFileURL(path).href).catch((cause) => {
    throw new WeirError(`Cannot load the scorer ${path}: ${cause.message}`, { cause });
  });
  if (typeof module.default === "function") return module.default;
  throw new WeirError(`${path} is not a scorer. End it with: export default (text: string) => …`);
}
