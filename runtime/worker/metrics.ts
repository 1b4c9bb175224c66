/**
 * What a run measures when it is watched. None of it is stored, or changes a result.
 *
 * @module
 */

/** One step on one worker. Counts and times start at 0 with each attempt. */
export interface StepReading {
  recordsIn: number;
  recordsOut: number;
  /** Milliseconds in the step's own code, or waiting for a call of its own. */
  busy: number;
  /** The part of those that was in its own code. */
  working: number;
  /** Milliseconds for which it took no more, although later steps did. */
  full: number;
  /** Milliseconds for which later steps took no more. */
  blocked: number;
  watermark: number;
  /** The bytes of its state in this attempt's last checkpoint. */
  stateBytes: number;
  /** An estimate of its state on the heap. */
  memoryBytes: number;
  /** Its state in the local store. */
  diskBytes: number;
  /** How often a key's state was looked up. */
  stateReads: number;
  /** How many of those had to go to the disk. */
  diskReads: number;
}

/** That of a step that has done nothing yet. */
export function idleReading(): StepReading {
  return {
    recordsIn: 0,
    recordsOut: 0,
    busy: 0,
    working: 0,
    full: 0,
    blocked: 0,
    watermark: -Infinity,
    stateBytes: 0,
    memoryBytes: 0,
    diskBytes: 0,
    stateReads: 0,
    diskReads: 0,
  };
}

export interface WorkerReading {
  /** By the worker's clock. */
  at: number;
  /** The thread's processor time in milliseconds, and its heap in bytes. */
  cpu: number;
  heap: number;
  /** In the plan's order. */
  steps: StepReading[];
  /** Present if the reading is an old one again, as the worker has been in one step's code since. */
  stuck?: { step: number; milliseconds: number };
}

/** A split that is being read, of a source with event time. */
export interface SplitReading {
  source: string;
  input: string;
  split: number;
  worker: number;
  idle: boolean;
  watermark: number;
}

/** Takes a run's readings. Without one, nothing is measured. */
export interface Observer {
  worker(worker: number, reading: WorkerReading): void;
  splits(splits: SplitReading[]): void;
}
