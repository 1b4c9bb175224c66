import type { StoredFile } from "../checkpoint/manifest.ts";
import type { KeyGroups } from "../records/keys.ts";

/** A file that holds entries of one or more stores. Later ones have higher serials. */
export interface LogFile {
  file: StoredFile;
  serial: number;
}

let logFiles = 0;

/** Call it for each file in the order in which they apply. */
export function nextLogFile(file: StoredFile): LogFile {
  return { file, serial: logFiles++ };
}

/** One store's entries in a file. Those of other key groups no longer count there. */
export interface Segment extends LogFile {
  keyGroups: KeyGroups;
}

/** Some checkpoints' additions to a log. */
export interface Stretch {
  segments: Segment[];
  entries: number;
  checkpoints: number;
}

/** A sweep takes at most so many checkpoints, so a log has the files of about twice as many. */
export const SWEEP_CHECKPOINTS = 50;
/** Each start begins a new sweep. After many short runs, a log may have grown past these. */
const MAX_CHECKPOINTS = 4 * SWEEP_CHECKPOINTS, MAX_ENTRIES_A_KEY = 8;

const NOTHING: Stretch = { segments: [], entries: 0, checkpoints: 0 };

/**
 * The files that hold one store. Each checkpoint adds the store's changes, and a slice of a sweep
 * over all its keys. When a sweep is over, the files from before it are no longer needed. So a log
 * stays within a few times the size of the state, and no checkpoint has to rewrite it all.
 */
export class ChangeLog {
  #beforeSweep = NOTHING;
  #sinceSweep = NOTHING;

  get all(): Stretch {
    return joined(this.#beforeSweep, this.#sinceSweep);
  }

  /** Whether it is so much longer than a store of that size that it had better start anew. */
  isOvergrown(size: number): boolean {
    const { entries, checkpoints } = this.all;
    return checkpoints > MAX_CHECKPOINTS || entries > MAX_ENTRIES_A_KEY * size;
  }

  /** Takes over this worker's share of an earlier worker's log. */
  inherit(stretch: Stretch): void {
    const checkpoints = Math.max(this.#beforeSweep.checkpoints, stretch.checkpoints);
    this.#beforeSweep = { ...joined(this.#beforeSweep, stretch), checkpoints };
  }

  startSweep(): void {
    this.#beforeSweep = this.all;
    this.#sinceSweep = NOTHING;
  }

  add(segments: Segment[], entries: number, endsSweep: boolean): void {
    const checkpoints = Math.min(segments.length, 1);
    this.#sinceSweep = joined(this.#sinceSweep, { segments, entries, checkpoints });
    if (endsSweep) this.#beforeSweep = NOTHING;
  }
}

function joined(a: Stretch, b: Stretch): Stretch {
  return {
    segments: a.segments.concat(b.segments),
    entries: a.entries + b.entries,
    checkpoints: a.checkpoints + b.checkpoints,
  };
}
