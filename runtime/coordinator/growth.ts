/**
 * Sources that gain inputs while a job runs, as a topic gains partitions. The workers stop at a
 * checkpoint, and start again with the new splits.
 *
 * @module
 */
import type { SplitState } from "../checkpoint/manifest.ts";
import { sleep } from "../time/clock.ts";
import type { ConnectorContext } from "../contracts/connector.ts";
import type { Input, Source, Split } from "../contracts/source.ts";
import { unread } from "./split_board.ts";

/**
 * Resolves with a source's inputs once it has more of them, or with none when `signal` aborts.
 * Until then it keeps `known` up to date, so that checkpoints store what the source has learnt.
 */
export async function grownInputs(
  source: Source<unknown>,
  known: Input[],
  { context, signal }: { context: ConnectorContext; signal: AbortSignal },
): Promise<Input[] | undefined> {
  while (source.growth) {
    await sleep(context.clock, source.growth.every, signal);
    if (signal.aborted) break;
    // Whatever is wrong with the inputs, their readers will report it.
    const inputs = await Promise.try(() => source.inputs(known, context)).catch(() => known);
    if (signal.aborted) break;
    if (inputs.length > known.length) return [...inputs];
    for (const [i, input] of inputs.entries()) {
      if (input.version === known[i]!.version) known[i] = input;
    }
  }
  return undefined;
}

/** Adds splits at the source's watermark, since later steps may have closed all before it. */
export function withAdded(
  splits: readonly SplitState[],
  added: readonly Split<unknown>[],
): SplitState[] {
  const watermark = splits.reduce((least, split) => Math.min(least, split.watermark), Infinity);
  const firstId = splits.reduce((next, split) => Math.max(next, split.id + 1), 0);
  return [...splits, ...added.map((split, i) => ({ ...unread(split, firstId + i), watermark }))];
}
