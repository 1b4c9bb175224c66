/**
 * Whether a finished run's inputs have only gained records since, so that it can be brought up to date.
 *
 * @module
 */
import type { Manifest } from "../checkpoint/manifest.ts";
import type { ConnectorContext } from "../contracts/connector.ts";
import type { Input, Source } from "../contracts/source.ts";
import type { Plan } from "../graph/plan.ts";
import type { Change } from "./compatibility.ts";

/** What the sources have now, beside what a run has read. */
export interface Gains {
  /** By source: all of its inputs with how much of each was read, or nothing if it has no more. */
  inputs: (Input[] | undefined)[];
  /** Those that are new or longer. */
  gained: Input[];
  /** One of them that is now read in another way than before, if any is. */
  reinterpreted?: Input;
}

/** Whether a job's output can be made anew by deleting it, and more input can come at all. */
export function isUpdatable(plan: Plan): boolean {
  return !obstacleIn(plan) && plan.sources.some(({ source }) => source.hasGrown);
}

function obstacleIn({ sources, sinks }: Plan): string | undefined {
  const endless = sources.find(({ source }) => !source.bounded);
  if (endless) return `source "${endless.name}" can't be read again`;
  const final = sinks.find(({ sink }) => !sink.discard && !sink.conclude);
  return final && `step "${final.name}" can't take back what it has written`;
}

/** Nothing if the inputs are the same, or differ in a way that a resumed run refuses anyway. */
export async function gainsSince(
  manifest: Manifest,
  plan: Plan,
  inputs: readonly Input[][],
  context: ConnectorContext,
): Promise<Gains | Change | undefined> {
  const gains: Gains = { inputs: [], gained: [] };
  for (const [index, { name, source }] of plan.sources.entries()) {
    const before = manifest.sources.find((each) => each.name === name)?.inputs,
      now = inputs[index]!;
    if (!before) return undefined;
    const isSame = before.length === now.length &&
      before.every(({ version }, i) => version === now[i]!.version);
    if (isSame) {
      gains.inputs.push(undefined);
      continue;
    }
    if (!source.hasGrown) return undefined;
    const earlier = await matched(before, now, source, context);
    if ("what" in earlier) return earlier;
    const gained = now.filter((input) => earlier.get(input)?.version !== input.version);
    if (gained.length === 0) return undefined;
    gains.gained.push(...gained);
    gains.reinterpreted ??= earlier.entries().find(([input, { details }]) =>
      JSON.stringify(input.details) !== JSON.stringify(details)
    )?.[0];
    gains.inputs.push(
      now.map((input) => ({ ...input, readBefore: parseInt(earlier.get(input)?.version ?? "0") })),
    );
  }
  if (gains.gained.length === 0) return undefined;
  const obstacle = obstacleIn(plan);
  return obstacle ? { what: `${gains.gained[0]!.name} has new records, but ${obstacle}` } : gains;
}

/** What each of the present inputs was before, or the one that is missing among them. */
async function matched(
  before: readonly Input[],
  now: readonly Input[],
  source: Source<unknown>,
  context: ConnectorContext,
): Promise<Map<Input, Input> | Change> {
  const earlier = new Map<Input, Input>(),
    byName = new Map(now.map((input) => [input.name, input]));
  const moved: Input[] = [];
  for (const old of before) {
    const input = byName.get(old.name);
    const isIt = input &&
      (input.version === old.version || await source.hasGrown!(old, input, context));
    if (isIt) earlier.set(input, old);
    else moved.push(old);
  }
  // Content counts and names don't, so inputs may be moved.
  const byVersion = Map.groupBy(
    now.filter((input) => !earlier.has(input)),
    ({ version }) => version,
  );
  for (const old of moved) {
    const input = byVersion.get(old.version)?.shift();
    if (!input) {
      return { what: `the input ${old.name} ${byName.has(old.name) ? "was altered" : "is gone"}` };
    }
    earlier.set(input, old);
  }
  return earlier;
}
