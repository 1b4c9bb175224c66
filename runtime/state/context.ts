import type { Heartbeat } from "../worker/heartbeat.ts";
import type { StateBudget } from "./budget.ts";
import type { StateDisk } from "./disk/state_disk.ts";

/** What all the stores of one worker share. */
export interface StateContext {
  disk: StateDisk;
  budget: StateBudget;
  heartbeat: Heartbeat;
  /** Entries go to the disk and into checkpoints in parts of about this size. */
  partBytes: number;
}

/** How often one step's stores were asked for a key, and how often the disk had to be. */
export interface ReadCounts {
  stateReads: number;
  diskReads: number;
}
