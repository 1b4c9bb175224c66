import { WeirError } from "../../../../runtime/failures/errors.ts";
import type { Sink, SinkContext } from "../../../../runtime/contracts/sink.ts";
import type { Rewrite } from "./rewrite.ts";

/** Makes a sink that writes drafts into one that swaps them in when the input has ended. */
export function replacing<T, S>(
  drafting: Sink<T, S>,
  rewriteOf: (context: SinkContext) => Rewrite,
): Sink<T, S> {
  const paths = async (rewrite: Rewrite): Promise<string[]> =>
    (await rewrite.published()).map(([path]) => path);
  const settle = (context: SinkContext): Promise<void> => rewriteOf(context).settle();
  return {
    ...drafting,
    checkUnused: settle,
    discard: settle,
    async recover(states, context) {
      const rewrite = rewriteOf(context);
      if (context.checkpoint === 0) await rewrite.putNote("replaces", await paths(rewrite));
      else if (!await rewrite.note("replaces")) {
        throw new WeirError(
          `Cannot resume: the new rows for ${rewrite.folder} are gone. Pass --fresh`,
        );
      }
      return await drafting.recover!(states, context);
    },
    async finish(context): Promise<void> {
      const rewrite = rewriteOf(context), before = await rewrite.note<string[]>("replaces");
      if (!before || await rewrite.note("journal")) return await rewrite.settle();
      const now = await paths(rewrite);
      if (String(now) === String(before)) return await rewrite.swap(now);
      throw new WeirError(
        `Cannot replace ${rewrite.folder}: its files have changed since this run began. Pass --fresh`,
      );
    },
  };
}
