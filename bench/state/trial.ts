/**
 * Measures one system on one load, and checks its output.
 *
 * @module
 */
import { setTimeout as sleep } from "node:timers/promises";
import { sum } from "../measure.ts";
import { inScratch, PARALLELISM } from "../peers/process.ts";
import type { Running } from "../running.ts";
import { expectedReceipts } from "./expected.ts";
import type { Mark } from "./marks.ts";
import { SPLITS } from "./source.ts";
import type { Load, System } from "./systems.ts";
import { checkTally } from "./tally.ts";

/** The timed phase runs from one barrier to another, so each system pays for as many checkpoints. */
const TIMED_CHECKPOINTS = 4;
/** More than any system reads before it is killed. */
const ENDLESS = 1e9;

export interface Trial {
  /** Records a second in the timed phase. */
  rate: number;
  /** The records after the fill, up to the end of the timed phase. */
  records: number;
  /** Peak anonymous memory before the kill, in megabytes. */
  memory: number;
  /** Milliseconds from the restart to the first result. */
  firstResult: number;
  /** Milliseconds from the restart until every sink writer has reached the load's milestone. */
  milestone: number;
}

/** Fills the state, times some checkpoint intervals, kills the process and starts it again. */
export function trial(system: System, load: Omit<Load, "records">): Promise<Trial> {
  return inScratch(async (folder) => {
    await using killed = system.start({ ...load, records: ENDLESS }, folder);
    const { rate, rows } = await timedPhase(killed);
    await sleep(load.interval / 4);
    await killed.kill();

    // Twice the milestones, since the writers don't get equal shares.
    await using resumed = system.start(
      { ...load, records: 2 * PARALLELISM * load.milestone },
      folder,
    );
    await resumed.finish();
    if (Math.min(...resumed.marked("from")) < load.keys) {
      throw new Error(`${system.name} didn't resume from a checkpoint after the fill`);
    }
    checkOutput(system, load, resumed);
    const milestones = resumed.marked("milestone");
    if (milestones.length < PARALLELISM) {
      throw new Error(`A sink writer of ${system.name} got under ${load.milestone} records`);
    }
    return {
      rate,
      records: rows - load.keys,
      memory: killed.anonymousMemory,
      firstResult: Math.min(...resumed.marked("first")) - resumed.began,
      milestone: Math.max(...milestones) - resumed.began,
    };
  });
}

/** Runs a load to its end, and gives the peak anonymous memory in megabytes. */
export function memoryFor(system: System, load: Load): Promise<number> {
  return inScratch(async (folder) => {
    await using run = system.start(load, folder);
    await run.finish();
    checkOutput(system, load, run);
    return run.anonymousMemory;
  });
}

/** Where the sink writers stood at one checkpoint. */
interface Standing {
  time: number;
  rows: number;
}

/** Waits until its last checkpoint is durable, and gives its rate and the rows up to its end. */
async function timedPhase(run: Running<Mark>): Promise<{ rate: number; rows: number }> {
  await run.until(() => run.marked("filled").length === SPLITS);
  const filled = Math.max(...run.marked("filled"));
  // The first checkpoint after the fill still stores the fill, so it is passed over.
  const steady = (): Standing[] =>
    durableStandings(run).filter(({ time }) => time > filled).slice(1);
  const last = await run.until(() => steady()[TIMED_CHECKPOINTS]), first = steady()[0]!;
  return { rate: 1000 * (last.rows - first.rows) / (last.time - first.time), rows: last.rows };
}

function durableStandings(run: Running<Mark>): Standing[] {
  const barriers = Map.groupBy(run.marked("barrier"), ({ checkpoint }) => checkpoint);
  return [...new Set(run.marked("durable"))].map((checkpoint) => {
    const writers = barriers.get(checkpoint)!;
    const time = sum(writers.map(({ time }) => time)) / writers.length;
    return { time, rows: sum(writers.map(({ rows }) => rows)) };
  });
}

function checkOutput(
  system: System,
  { keys, spread }: Pick<Load, "keys" | "spread">,
  run: Running<Mark>,
): void {
  checkTally(system.name, run.marked("tally"), expectedReceipts(keys, spread, run.marked("until")));
}
