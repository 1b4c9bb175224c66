/**
 * Runs tests/jobs/copy.ts.
 *
 * @module
 */
import { existsSync } from "node:fs";
import { ROOT } from "../support/command.ts";
import { filesUnder } from "../support/scratch.ts";
import { uniqueName } from "./stores.ts";

export function copy(flags: Record<string, string | number | true>): string[] {
  return [
    "run",
    `${ROOT}tests/jobs/copy.ts`,
    ...Object.entries(flags).map(([name, value]) => `--${name}=${value}`),
  ];
}

export function newTopic(brokers = Deno.env.get("KAFKA_URL")): { topic: string; url: string } {
  const topic = uniqueName();
  return { topic, url: `${brokers}/${topic}` };
}

export function range(from: number, to: number): number[] {
  return Array.from({ length: to - from }, (_, i) => from + i);
}

export function numbered(from: number, to: number): string {
  return range(from, to).map((n) => JSON.stringify({ n })).join("\n");
}

/** The published rows in a folder of JSON Lines. */
export function rowsIn(folder: string) {
  return (existsSync(folder) ? filesUnder(folder) : []).filter((name) => name.endsWith(".jsonl"))
    .flatMap((name) =>
      Deno.readTextFileSync(`${folder}/${name}`).trimEnd().split("\n").map((line) =>
        JSON.parse(line)
      )
    );
}

export function numbersOf(rows: { n: number }[]): number[] {
  return rows.map((row) => row.n).sort((a, b) => a - b);
}

export function trapAt(moment: string, count: number) {
  return { env: { TRAP: JSON.stringify({ moment, count, read: 0 }) } };
}
