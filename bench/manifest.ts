import { existsSync } from "node:fs";
import type { Manifest } from "../runtime/checkpoint/manifest.ts";

/** The manifest of a job's latest checkpoint, if it has one. */
export function manifestIn(out: string, job: string): Manifest | undefined {
  const path = `${out}/checkpoints/${job}/manifest.json`;
  return existsSync(path) ? JSON.parse(Deno.readTextFileSync(path)).manifest : undefined;
}
