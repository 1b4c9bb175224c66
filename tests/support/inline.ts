/**
 * Runs a job with its own sinks on this thread, by a clock that moves only when all work waits. So a
 * test can count a slow sink's calls, and takes no real time for them.
 *
 * @module
 */
import { defineJob, type Flow, type RunEvent } from "@weir/flow";
import { FakeClock, settled } from "../../api/testing/fake_clock.ts";
import { start } from "../../api/testing/in_memory.ts";
import { MemoryDisk } from "../../api/testing/memory_disk.ts";
import { RejectionLimit } from "../../runtime/coordinator/rejection_limit.ts";
import { sleep } from "../../runtime/time/clock.ts";
import { DEFAULT_TUNING, type Tuning } from "../../runtime/worker/tuning.ts";

interface InlineRun {
  workers?: number;
  checkpointInterval?: number;
  tuning?: Partial<Tuning>;
  maxRejected?: number | string;
  /** Asks for a stop as soon as this holds. */
  stopWhen?(): boolean;
}

let machines = 0;

/** A machine on which one run after another finds the checkpoints of the last. */
export function inlineMachine(now = 0, disk = new MemoryDisk()) {
  const tasks: (() => void)[] = [];
  const clock = new FakeClock((task) => void tasks.push(task), now);
  // Another machine may have left files on the disk.
  let attempts = 100 * machines++;
  return {
    disk,
    clock,
    pause: (milliseconds: number) => sleep(clock, milliseconds),
    async run(build: (flow: Flow) => void, run: InlineRun = {}) {
      const job = defineJob({ name: "test", build }), stop = new AbortController();
      const events: RunEvent[] = [], began = clock.now();
      let over = false, askedAt = NaN;
      const result = start(() => job.build({}, "out").graph, {
        disk,
        clock,
        post: (_, task) => void tasks.push(task),
        tuning: { ...DEFAULT_TUNING, ...run.tuning },
        workers: run.workers ?? 2,
        checkpointInterval: run.checkpointInterval ?? 1000,
        restarts: 0,
        maxRejected: run.maxRejected === undefined
          ? undefined
          : new RejectionLimit(run.maxRejected),
        signal: stop.signal,
        newId: () => String(++attempts).padStart(8, "0"),
        notify: (event) => void (event.type !== "progress" && events.push(event)),
      }).result.finally(() => over = true);
      result.catch(() => {});
      while (await settled(), !over) {
        if (clock.now() - began > 3_600_000) throw new Error("the job does not end");
        if (!stop.signal.aborted && run.stopWhen?.()) [askedAt] = [clock.now(), stop.abort()];
        else if (tasks.length > 0) tasks.shift()!();
        else clock.fireNext();
      }
      return {
        ...await result,
        stoppedAfter: clock.now() - askedAt,
        checkpoints: events.filter((event) => event.type === "checkpoint"),
        updates: events.filter((event) => event.type === "updating"),
        warnings: [
          ...new Set(events.flatMap((each) => each.type === "warning" ? each.message : [])),
        ],
      };
    },
  };
}

export const range = (length: number) => Array.from({ length }, (_, n) => n);
