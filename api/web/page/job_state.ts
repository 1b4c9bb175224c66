/**
 * How both pages say what their job is doing.
 *
 * @module
 */
import { type Children, toned } from "./parts.ts";

const TONES = {
  starting: "muted",
  running: "good",
  waiting: "warn",
  restarting: "warn",
  finished: "muted",
  stopped: "muted",
  failed: "bad",
  gone: "bad",
};

export type JobState = keyof typeof TONES;

export function hasEnded(state: JobState): boolean {
  return state === "finished" || state === "stopped" || state === "failed";
}

export function stateBadge(state: JobState, label: string = state): Children {
  return toned(`badge state ${TONES[state]}`, label);
}

/** What a reader must not miss, if anything. `job` is its name. */
export function troubleOf(job: string, state: JobState, error: string | null): string | undefined {
  if (state === "failed") return `The ${job} job has failed. ${error}`;
  if (state === "restarting") return `The ${job} job is restarting. ${error}`;
  if (state !== "gone") return undefined;
  return `The ${job} job is gone: it has stopped answering, and didn't say why. If it was ` +
    "killed, the same command resumes it.";
}
