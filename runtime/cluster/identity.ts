import { hash } from "node:crypto";
import { stepsOf } from "../coordinator/compatibility.ts";
import { type Plan, shapeOf } from "../graph/plan.ts";
import { PROTOCOL_VERSION } from "./messenger.ts";

/** What all members must agree on. Other members get to see it. */
export interface ClusterIdentity {
  /** Members with protocol 1 leave this out, and have none of the other fields. */
  protocol?: number;
  job: string;
  /** The options that shape results, each as text, by flag. */
  options: Record<string, string>;
  /** The other options, by flag. They may hold secrets, so these are digests. */
  changeable: Record<string, string>;
  /** The checkpoints' address, unless they are in a folder. */
  bucket?: string;
  /** Present if a sink needs all members to be on one machine. */
  machine?: { sink: string; hostname: string };
  /** A digest of each step, by its name. */
  steps: Record<string, string>;
  /** A digest of how the steps are connected. */
  shape: string;
}

/** What a process was started with. Its `changeable` options are as text. */
export interface Invocation
  extends Pick<ClusterIdentity, "job" | "options" | "changeable" | "bucket"> {
  hostname: string;
}

export function identityOf(
  plan: Plan,
  { job, options, changeable, bucket, hostname }: Invocation,
): ClusterIdentity {
  const sink = plan.sinks.find(({ sink }) => sink.oneMachine)?.name;
  return {
    protocol: PROTOCOL_VERSION,
    job,
    options: sorted(Object.entries(options)),
    changeable: sorted(Object.entries(changeable).map(([flag, text]) => [flag, digestOf(text)])),
    bucket,
    machine: sink === undefined ? undefined : { sink, hostname },
    steps: sorted(stepsOf(plan).map(({ name, ...step }) => [name, digestOf(JSON.stringify(step))])),
    shape: digestOf(shapeOf(plan)),
  };
}

/** It is too short to stand for a secret. */
function digestOf(text: string): string {
  return hash("sha256", text, "hex").slice(0, 6);
}

/** Equal identities must give the same JSON. */
function sorted(entries: [string, string][]): Record<string, string> {
  return Object.fromEntries(entries.sort(([a], [b]) => a < b ? -1 : 1));
}

/** Words the first thing in which a process differs from a cluster. */
export function differenceOf(own: ClusterIdentity, theirs: ClusterIdentity): string | undefined {
  const machine = `the machine, which the sink "${
    (own.machine ?? theirs.machine)?.sink
  }" needs to be one,`;
  return values("Weir's cluster protocol", own.protocol, theirs.protocol ?? 1) ??
    values("the job", own.job, theirs.job) ??
    byName(own.options, theirs.options, values) ??
    byName(own.changeable, theirs.changeable, digests) ??
    values("--checkpoints", own.bucket ?? "a folder", theirs.bucket ?? "a folder") ??
    values(machine, own.machine?.hostname, theirs.machine?.hostname) ??
    byName(own.steps, theirs.steps, (name, ...both) => digests(`step "${name}"`, ...both)) ??
    digests("the way that its steps are connected", own.shape, theirs.shape);
}

type Value = string | number | undefined;

function values(part: string, here: Value, there: Value): string | undefined {
  if (here === there) return undefined;
  if (here === undefined) return `only the cluster has ${part}`;
  if (there === undefined) return `only this process has ${part}`;
  return `${part} is ${here} here and ${there} there`;
}

/** Two digests would tell a reader nothing. */
function digests(part: string, here: Value, there: Value): string | undefined {
  const bothHaveIt = here !== undefined && there !== undefined;
  return bothHaveIt && here !== there ? `${part} differs` : values(part, here, there);
}

function byName(
  own: Record<string, string>,
  theirs: Record<string, string>,
  compare: typeof values,
): string | undefined {
  return Object.keys({ ...own, ...theirs })
    .map((name) => compare(name, own[name], theirs[name]))
    .find((difference) => difference !== undefined);
}
