import type {
  Operator,
  OperatorContext,
  SnapshotOwner,
  Work,
} from "../runtime/contracts/operator.ts";
import { blame } from "../runtime/failures/errors.ts";
import { type Batch, single, type Stamp, stampAt } from "../runtime/records/batch.ts";
import { childOrdinal, nextOrdinal } from "../runtime/records/ordinal.ts";
import { isPlainData } from "../runtime/state/instances.ts";
import { compile } from "../runtime/support/compile.ts";
import { diverter } from "./failures.ts";
import { resultsOf, settled } from "./results.ts";
import type { FlatMapSnapshot } from "./snapshots.ts";
import { codeOf, functionsOf, type StatelessStep } from "./stateless_step.ts";
import { SECOND_PORT } from "./tap.ts";

/** How far a loop has come: the records that it has begun, and the results of the last. */
interface Progress {
  taken: number;
  emitted: number;
}

/**
 * Runs the steps on a batch's records until the quota is used up. It pauses within a record that
 * has far more results, and then ends with that record. The results that `progress` counts as
 * emitted already are left out.
 */
type Loop = (batch: Batch, progress: Progress) => Work;

/**
 * Steps without state that may give many results for a record. If a checkpoint comes in the middle
 * of one, it stores the record and the count of its results so far, and never the results.
 */
export class FlatMapOperator implements Operator {
  readonly #context: OperatorContext;
  readonly #loop: Loop;
  /** The oldest first. There are several only after a restart with fewer workers. */
  readonly #unfinished: { record: unknown; stamp: Stamp; progress: Progress }[] = [];

  constructor(steps: readonly StatelessStep[], context: OperatorContext) {
    this.#context = context;
    this.#loop = loopOf(steps, context);
  }

  get inFlight(): number {
    return this.#unfinished.length;
  }

  get storable(): boolean {
    return isPlainData(this.#unfinished);
  }

  process(batch: Batch): number {
    const progress = { taken: 0, emitted: 0 }, work = this.#loop(batch, progress);
    if (!work.next().done) {
      const last = progress.taken - 1;
      this.#finishLater(work, batch.values[last], stampAt(batch, last), progress);
    }
    return progress.taken;
  }

  snapshot(): FlatMapSnapshot {
    const unfinished = this.#unfinished
      .map(({ record, stamp, progress }) => ({ record, stamp, emitted: progress.emitted }));
    return { kind: "flatMap", unfinished };
  }

  restore({ unfinished }: FlatMapSnapshot, { adopted }: SnapshotOwner): void {
    for (const { record, stamp, emitted } of adopted ? unfinished : []) {
      const progress = { taken: 0, emitted };
      this.#finishLater(this.#loop(single(record, stamp), progress), record, stamp, progress);
    }
  }

  #finishLater(work: Work, record: unknown, stamp: Stamp, progress: Progress): void {
    this.#unfinished.push({ record, stamp, progress });
    this.#context.defer(this.#finish(work));
  }

  *#finish(work: Work): Work {
    yield* work;
    this.#unfinished.shift();
  }
}

function loopOf(steps: readonly StatelessStep[], context: OperatorContext): Loop {
  const { output, heartbeat, quota } = context;
  // A step whose errors are read is never fused.
  const divert = context.side(SECOND_PORT) && diverter(steps[0]!.name, context);
  const fail = (step: number, record: unknown, stamp: Stamp, error: unknown): void => {
    if (!divert) throw blame(steps[step]!.name, { record, origin: stamp.origin }, error);
    divert(error, record, stamp);
  };
  const flatMap = (i: number, rest: string): string =>
    `const results${i} = resultsOf(f${i}(v${i}, time)), parent${i} = ordinal;
    const count${i} = Array.isArray(results${i}) ? results${i}.length : -1;
    // A list's ordinals are evenly spaced.
    const first${i} = count${i} > 1 ? childOrdinal(parent${i}, 0, count${i}) : parent${i};
    const gap${i} = count${i} > 1 ? childOrdinal(parent${i}, 1, count${i}) - first${i} : 0;
    for (let j = 0; j !== count${i}; j++) {
      if (--left < overdraft) {
        progress.taken = i + 1;
        progress.emitted = Math.max(made, skip);
        quota.left = left;
        yield;
        end = 0;
        overdraft = 0;
        left = quota.left;
      }
      let v${i + 1};
      if (count${i} > 0) {
        v${i + 1} = results${i}[j];
        ordinal = first${i} + j * gap${i};
      } else {
        step = ${i};
        record = v${i};
        const next = results${i}.next();
        if (next.done) break;
        v${i + 1} = next.value;
        ordinal = nextOrdinal(parent${i}, j);
      }
      ${rest}
    }`;
  const emit = `if (made++ >= skip) output.add(v${steps.length}, time, origin, ordinal, isLate);`;
  const scope = { output, heartbeat, quota, fail, settled, resultsOf, childOrdinal, nextOrdinal };
  return compile(
    { ...scope, ...functionsOf(steps) },
    `return function* ({ values, times, origins, ordinals, late }, progress) {
      const skip = progress.emitted;
      // A record with a few results is finished, even if that overdraws the quota.
      let i = 0, end = values.length, left = quota.left, overdraft = -left;
      for (; i < end && left > 0; i++) {
        const v0 = values[i], time = times[i], origin = origins[i];
        const own = ordinals === undefined ? 0 : ordinals[i];
        const isLate = late !== undefined && late[i] === 1;
        let step = 0, record, ordinal = own, made = 0;
        heartbeat.beat();
        try {
          ${codeOf(steps, emit, flatMap)}
        } catch (error) {
          fail(step, record, { time, origin, ordinal: own, late: isLate }, error);
        }
      }
      progress.taken = i;
      quota.left = left;
    };`,
  );
}
