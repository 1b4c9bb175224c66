import { existsSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import type { Job, Source } from "@weir/flow";

/** Under a rate limit, a batch is a hundredth of a second's records. */
const BATCHES_A_CHECKPOINT = 30;

/**
 * Has each source with a rate limit read at most 0.3 seconds' worth between two checkpoints. By the
 * clock alone, a slow server would let the input run out before the checkpoint that a test waits for.
 */
export function pacedByCheckpoints(job: Job): Job {
  return withSources(job, (source, rate) => {
    if (rate !== undefined) pace(source);
  });
}

/** Has each source fall silent once this thread has had its ration, however quick the machine is. */
export function rationed(job: Job, ration: number): Job {
  return withSources(job, (source) => {
    let left = ration;
    const read = source.read.bind(source);
    source.read = async function* (...args) {
      for await (const batch of read(...args)) {
        if (left <= 0) await new Promise(() => {});
        left -= batch.records.length;
        yield batch;
      }
    };
  });
}

/**
 * Has each split give some 100 records a second until a file appears, and then go at full speed.
 * A rate limit can't be lifted, and its small batches make the rest of a long input costly.
 */
export function slowUntil(job: Job, file: string): Job {
  return withSources(job, (source) => {
    const read = source.read.bind(source), survey = source.survey?.bind(source);
    let surveying = false;
    // A survey may read the whole input before the job starts.
    source.survey = survey && ((context) => {
      surveying = true;
      return survey(context).finally(() => surveying = false);
    });
    source.read = async function* (position, context) {
      if (surveying) return yield* read(position, context);
      for await (const batch of read(position, { ...context, batchSize: 10 })) {
        yield batch;
        if (existsSync(file)) return yield* read(batch.next, context);
        await sleep(100);
      }
    };
  });
}

function withSources(job: Job, change: (source: Source<unknown>, rate?: number) => void): Job {
  return {
    ...job,
    build(...args) {
      const built = job.build(...args);
      for (const node of built.graph.nodes) {
        if (node.kind === "source") change(node.source, node.rate);
      }
      return built;
    },
  };
}

function pace(source: Source<unknown>): void {
  const read = source.read.bind(source), checkpointed = source.checkpointed?.bind(source);
  let next = Promise.withResolvers<void>();
  source.checkpointed = (...args) => {
    checkpointed?.(...args);
    next.resolve();
    next = Promise.withResolvers();
  };
  source.read = async function* (position, context) {
    const ration = BATCHES_A_CHECKPOINT * context.batchSize;
    let period = next, used = 0;
    for await (const batch of read(position, context)) {
      if (used >= ration) await period.promise;
      if (period !== next) [period, used] = [next, 0];
      used += batch.records.length + (batch.rejected?.length ?? 0);
      yield batch;
    }
  };
}
