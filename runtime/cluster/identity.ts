import { hash } from "node:crypto";
import { stepsOf } from "../coordinator/compatibility.ts";
import { type Plan, shapeOf } from "../graph/plan.ts";
import { PROTOCOL_VERSION } from "./messenger.ts";

/** What all members must agree on, by what messages call each part. Other members get to see it. */
export type ClusterIdentity = Record<string, string>;

/** It is too short to stand for a secret. */
export function digestOf(text: string): string {
  return `#${hash("sha256", text, "hex").slice(0, 6)}`;
}

/** `options` are as text, by flag. */
export function identityOf(
  job: string,
  options: Record<string, string>,
  plan: Plan,
): ClusterIdentity {
  const steps = stepsOf(plan).map((
    { name, ...step },
  ) => [`step "${name}"`, digestOf(JSON.stringify(step))]);
  return {
    "Weir's cluster protocol": String(PROTOCOL_VERSION),
    "the job": job,
    ...options,
    ...Object.fromEntries(steps),
    "the way that its steps are connected": digestOf(shapeOf(plan)),
  };
}

/** The first thing in which a process differs from a cluster. */
export function differenceOf(own: ClusterIdentity, theirs: ClusterIdentity): string | undefined {
  const part = [...Object.keys(own), ...Object.keys(theirs)].find((each) =>
    own[each] !== theirs[each]
  );
  if (part === undefined) return undefined;
  const [here, there] = [own[part], theirs[part]];
  if (here === undefined || there === undefined) {
    return `only ${here === undefined ? "the cluster" : "this process"} has ${part}`;
  }
  return here.startsWith("#") ? `${part} differs` : `${part} is ${here} here and ${there} there`;
}
