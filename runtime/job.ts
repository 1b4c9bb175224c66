import { fileURLToPath } from "node:url";
import type { ConnectorContext } from "./connector.ts";
import { fileError, messageOf, WeirError } from "./errors.ts";
import type { Graph } from "./graph.ts";

/** A job with its options applied. */
export interface BuiltJob {
  graph: Graph;
  /** The options that shape results, each as text, by flag. */
  identity: Record<string, string>;
  /** The others, which may hold secrets. */
  changeable: Record<string, string>;
  /** The job's own lines for the closing summary. Call it when the run is over. */
  summary(): string[];
}

/** One of a job's options, as a command line sees it. */
export interface OptionInfo {
  name: string;
  flag: string;
  type: "string" | "number" | "boolean";
  /** Whether it takes several values. */
  list: boolean;
  required: boolean;
  description?: string;
  choices?: string[];
  default?: unknown;
}

/** What a job's `setup` is told. */
export interface SetupContext extends ConnectorContext {
  /** The run's folder for output, and the place of all jobs' checkpoints. */
  readonly out: string;
  readonly checkpoints: string;
  /** Does work that no other run of this job may do at the same time. */
  exclusively<T>(work: () => Promise<T>): Promise<T>;
}

/** What a job module exports by default. `defineJob` makes one. */
export interface Job {
  readonly name: string;
  readonly description?: string;
  /** Whether each run starts over, unless it can finish the one before. */
  readonly repeatable?: boolean;
  describeOptions(): OptionInfo[];
  /** Checks the options, and finds out what `build` needs to know of the world. */
  setup?(options: Record<string, unknown>, context: SetupContext): Promise<unknown>;
  /** Checks the options and makes the steps. `out` is the folder for the run's output. */
  build(options: Record<string, unknown>, out: string, found?: unknown): BuiltJob;
}

/** Imports the job that a module exports by default. */
export async function loadJob(module: string | URL): Promise<Job> {
  const url = new URL(module);
  const name = url.protocol === "file:" ? fileURLToPath(url) : url.href;
  if (url.protocol === "file:") {
    await Deno.stat(url).catch((error) => Promise.reject(fileError("load the job", name, error)));
  }
  let job: Partial<Job> | undefined;
  try {
    job = (await import(url.href)).default;
  } catch (cause) {
    if (cause instanceof WeirError) throw cause;
    throw new WeirError(`Cannot load the job ${name}: ${messageOf(cause)}`, { cause });
  }
  if (typeof job?.describeOptions === "function") return job as Job;
  throw new WeirError(`${name} is not a job. End it with: export default defineJob({ … })`);
}
