import { setTimeout as sleep } from "node:timers/promises";
import { defineJob, type Sink, type Source, type SourceBatch, z } from "@weir/flow";
import { stateFilesOf } from "../runtime/checkpoint/manifest.ts";
import { manifestIn } from "./manifest.ts";
import { scramble } from "./nexmark/events.ts";

/** What each worker prints when a checkpoint is durable. */
export interface Mark {
  committed: {
    checkpoint: number;
    /** The most milliseconds for which it didn't answer a timer since the checkpoint before. */
    pause: number;
    /** The bytes of each file that the manifest lists, by name. */
    files: Record<string, number>;
  };
}

const NAME = "large";
const CHANGED_SHARE = 0.01;
/** Lets the garbage collection that the fill has set off end before pauses count. */
const SETTLE_MILLISECONDS = 1000;
const TRICKLE_RECORDS = 100, TRICKLE_MILLISECONDS = 10;

/** The last checkpoint that this worker has committed or resumed from. */
let lastCheckpoint = 0;

/**
 * Gives every key once. From then on it gives 1% of them after each checkpoint, and goes on giving
 * some of those until the next, so that records flow while that is taken.
 */
function keysSource(keys: number): Source<number, number> {
  const changed = Math.ceil(keys * CHANGED_SHARE);
  return {
    bounded: false,
    inputs: () => [{ name: "keys", version: "1" }],
    splits: () => [{ input: 0, position: 0 }],
    async *read(next, { batchSize }) {
      function* batches(
        count: number,
        keyAt: (position: number) => number,
      ): Generator<SourceBatch<number, number>> {
        for (const end = next + count; next < end;) {
          const positions = Array.from({ length: Math.min(batchSize, end - next) }, () => next++);
          yield { records: positions.map(keyAt), positions, next };
        }
      }
      if (next < keys) {
        yield* batches(keys - next, (position) => position);
        await sleep(SETTLE_MILLISECONDS);
      }
      while (true) {
        const round = lastCheckpoint;
        const keyAt = (position: number): number =>
          scramble(round * changed + position % changed) % keys;
        yield* batches(changed, keyAt);
        while (round === lastCheckpoint) {
          yield* batches(TRICKLE_RECORDS, keyAt);
          await sleep(TRICKLE_MILLISECONDS);
        }
      }
    },
  };
}

/** Prints the marks. Its first record says that the fill is over, and only then do pauses count. */
function pauses(out: string): Sink<unknown> {
  return {
    open({ checkpoint: resumedFrom }) {
      lastCheckpoint = resumedFrom;
      let filled = resumedFrom > 0, last: number | undefined, pause = 0;
      const look = (): void => {
        if (!filled) return;
        const now = performance.now();
        pause = Math.max(pause, now - (last ?? now));
        last = now;
      };
      // The first timer comes after the state has been restored, which is no checkpoint's doing.
      const watch = setInterval(look, 1);
      return {
        write(): void {
          filled = true;
        },
        prepare(): void {
          if (last === undefined) throw new Error("A checkpoint came before pauses were watched");
        },
        commit(checkpoint): void {
          look();
          const mark: Mark = { committed: { checkpoint, pause, files: filesIn(out) } };
          console.log(JSON.stringify(mark));
          [lastCheckpoint, pause, last] = [checkpoint, 0, performance.now()];
        },
        close: () => clearInterval(watch),
      };
    },
  };
}

/** A file that several workers list comes once. */
function filesIn(out: string): Record<string, number> {
  const manifest = manifestIn(out, NAME)!;
  const files = [manifest.positions, ...stateFilesOf(manifest)];
  return Object.fromEntries(files.map(({ name, bytes }) => [name, bytes]));
}

/** Keeps a small object for each of many keys, and never ends. */
export default defineJob({
  name: NAME,
  options: z.object({ keys: z.int().positive() }),
  build(flow, { keys }) {
    flow.read("keys", keysSource(keys))
      .keyBy((key) => key)
      .process("accounts", {
        state: () => ({ visits: 0, balance: 0.5 }),
        onRecord(key, { state }) {
          state.balance += key;
          return ++state.visits > 1 ? [key] : undefined;
        },
      })
      .write("pauses", pauses(flow.out));
  },
});
