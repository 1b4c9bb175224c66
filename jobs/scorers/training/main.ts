/**
 * `deno task train NEWS POSTS`: cross-validates and trains the finance scorer, and stores its weights.
 * Both files are CSV with the columns `text` and `label`.
 *
 * @module
 */
import { basename } from "node:path";
// @ts-types="@types/papaparse"
import Papa from "papaparse";
import { packed } from "../finance/model.ts";
import { vader } from "../vader/mod.ts";
import { heldOutScores, macroF1 } from "./evaluate.ts";
import { type Example, fit, LABELS } from "./fit.ts";

const SEEDS = [1, 2, 3];

function examplesIn(path: string, set: number): Example[] {
  const options = { header: true, skipEmptyLines: true };
  return Papa.parse<Record<string, string>>(Deno.readTextFileSync(path), options).data.map(
    (row, index) => {
      const label = LABELS.findIndex((name) => name === row.label);
      if (label < 0 || row.text === undefined) {
        throw new Error(
          `Row ${index + 1} of ${path} needs a text, and a label of ${LABELS.join(", ")}`,
        );
      }
      // The jobs decode these before they score a text.
      const text = row.text.replaceAll("&lt;", "<").replaceAll("&gt;", ">").replaceAll(
        "&amp;",
        "&",
      );
      return { text, label, isPost: set === 1 };
    },
  );
}

function main(paths: string[]): void {
  if (paths.length !== 2) throw new Error("Name two CSV files: labelled news, and labelled posts");
  const examples = paths.flatMap(examplesIn);
  const runs = SEEDS.map((seed) => heldOutScores(examples, seed));
  const plain = examples.map(({ text }) => vader(text));
  paths.forEach((path, set) => {
    const own = <T>(all: T[]): T[] => all.filter((_, i) => Number(examples[i]!.isPost) === set);
    const f1 = (scores: number[]): string => macroF1(own(examples), own(scores)).toFixed(3);
    console.log(
      `${basename(path)}, ${own(examples).length} texts: macro-F1 ${
        runs.map(f1).join(", ")
      }; VADER ${f1(plain)}`,
    );
  });
  Deno.writeTextFileSync(
    new URL("../finance/weights.txt", import.meta.url),
    packed(fit(examples)),
  );
}

try {
  main(Deno.args);
} catch (error) {
  console.error(`error: ${(error as Error).message}`);
  Deno.exit(1);
}
