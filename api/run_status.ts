import type { Publication } from "../runtime/checkpoint/manifest.ts";
import { CheckpointStore } from "../runtime/checkpoint/store.ts";
import { readRunRecord } from "./run_record.ts";
import { checkpointsOf, openStorage, type RunLocation } from "./storage.ts";

/** How far a job's run has come, for another job that builds on its output. */
export interface RunStatus {
  /** Whether all input was read and all output published. */
  finished: boolean;
  /** How the run is doing, or how it ended. One that has been silent for 15 seconds is `gone`. */
  state: "running" | "restarting" | "finished" | "stopped" | "failed" | "gone";
  /** Why it failed, or is restarting. */
  error?: string;
  /** Whether the job marked the run as a demo. */
  demo: boolean;
  /** The options that shape results, by flag, as JSON gives them back. Addresses have no login. */
  options: Record<string, unknown>;
  /** The last point at which all output was published. It moves at each `publishEvery` and stop. */
  published: Publication;
}

/** The status of a job's last run, which may be going on. `undefined` if there was none. */
export async function runStatus(
  where: RunLocation & { job: string },
): Promise<RunStatus | undefined> {
  const storage = openStorage(checkpointsOf(where)).child(where.job);
  const manifest = await new CheckpointStore(storage).manifest();
  if (!manifest) return undefined;
  const { finished, demo, published = { checkpoint: 0, watermarks: {} } } = manifest;
  const options = Object.entries(manifest.options).flatMap(([flag, text]) => {
    try {
      return [[flag, JSON.parse(text)]];
    } catch {
      // JSON can't hold every value.
      return [];
    }
  });
  const { state, error } = await readRunRecord(storage, {
    state: finished ? "finished" : "running",
    at: Date.parse(manifest.takenAt),
  });
  return { finished, state, error, demo, options: Object.fromEntries(options), published };
}
