/**
 * `deno task train NEWS POSTS EXTRA`: cross-validates and trains the finance scorer, and stores its
 * weights. The first two are CSV with the columns `text` and `label`, and the last is JSON lines.
 *
 * @module
 */
import { basename } from "node:path";
import { packed } from "../finance/model.ts";
import { vader } from "../vader/mod.ts";
import { heldOutScores, macroF1, standardError } from "./evaluate.ts";
import { extraIn, labelledIn } from "./examples.ts";
import { fit } from "./fit.ts";

const SEEDS = [1, 2, 3];
const SOURCES = ["news", "posts"] as const;

function main(paths: string[]): void {
  if (paths.length !== 3) {
    throw new Error("Name three files: labelled news, labelled posts, and posts without labels");
  }
  const examples = SOURCES.flatMap((source, i) => labelledIn(paths[i]!, source));
  const extra = extraIn(paths[2]!, examples);
  const guessed = extra.filter(({ label }) => label >= 0).length;
  console.log(`${basename(paths[2]!)}, ${extra.length} texts: ${guessed} are model-labelled`);
  const runs = SEEDS.map((seed) => heldOutScores(examples, extra, seed));
  const plain = examples.map(({ text }) => vader(text));
  SOURCES.forEach((source, set) => {
    const own = <T>(all: T[]): T[] => all.filter((_, i) => examples[i]!.source === source);
    const f1 = (scores: number[]): string => macroF1(own(examples), own(scores)).toFixed(3);
    const error = standardError(own(examples), own(runs[0]!)).toFixed(3);
    console.log(
      `${basename(paths[set]!)}, ${own(examples).length} texts: macro-F1 ${
        runs.map(f1).join(", ")
      }, standard error ${error}; VADER ${f1(plain)}`,
    );
  });
  Deno.writeTextFileSync(
    new URL("../finance/weights.txt", import.meta.url),
    packed(fit([...examples, ...extra])),
  );
}

try {
  main(Deno.args);
} catch (error) {
  console.error(`error: ${(error as Error).message}`);
  Deno.exit(1);
}
