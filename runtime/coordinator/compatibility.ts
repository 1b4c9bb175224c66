import type { Identity, Manifest } from "../checkpoint/manifest.ts";
import type { Input } from "../source.ts";

/** Says how the job differs from the one that took a checkpoint, if it can't go on from it. */
export function jobChange(stored: Identity, current: Identity): string | undefined {
  for (const flag of new Set([...Object.keys(stored.options), ...Object.keys(current.options)])) {
    const [was, is] = [stored.options[flag], current.options[flag]];
    if (was !== is) return `${flag} was ${was ?? "not set"} and is now ${is ?? "not set"}`;
  }
  for (const { name, signature } of stored.steps) {
    const step = current.steps.find((each) => each.name === name);
    if (!step) return `step "${name}" is no longer part of the job`;
    if (step.signature !== signature) {
      return `step "${name}" was ${signature} and is now ${step.signature}`;
    }
  }
  return undefined;
}

/** Says how a source's inputs differ from those in a checkpoint, if they do. */
export function inputChange(
  stored: Manifest,
  source: string,
  inputs: readonly Input[],
): string | undefined {
  const before = stored.sources.find((each) => each.name === source)?.inputs;
  if (!before) return `source "${source}" is new`;
  if (before.length !== inputs.length) {
    return `source "${source}" had ${before.length} inputs and now has ${inputs.length}`;
  }
  // Content counts and names don't, so inputs may be moved.
  const index = inputs.findIndex((input, i) => input.version !== before[i]!.version);
  if (index < 0) return undefined;
  const [was, is] = [before[index]!.name, inputs[index]!.name];
  return was === is ? `the input ${is} was altered` : `the input was ${was} and is now ${is}`;
}
