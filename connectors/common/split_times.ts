import type { Split, SplitTimes } from "../../runtime/contracts/source.ts";

/** Works out a split's times from those of its records, in order. */
export class TimeSpan {
  #earliest = Infinity;
  #latest = -Infinity;
  #disorder = 0;
  #records = 0;

  /** `NaN` stands for a record that will be rejected. */
  note(time: number): void {
    this.#records++;
    if (time < this.#earliest) this.#earliest = time;
    if (time > this.#latest) this.#latest = time;
    if (this.#latest - time > this.#disorder) this.#disorder = this.#latest - time;
  }

  /** A record that is rejected `now` for lying in the future may be fine when its turn comes. */
  times(now: number): SplitTimes {
    const earliest = this.#earliest === Infinity ? Math.floor(now) : this.#earliest;
    return { earliest, latest: this.#latest, disorder: this.#disorder, records: this.#records };
  }
}

/** The times of every split of a source without event time. */
export function untimed(): SplitTimes {
  return { earliest: 0, latest: 0, disorder: 0 };
}

/** Tells each split the newest time before it in its input. They must be in their inputs' order. */
export function linked<P>(splits: Split<P>[]): Split<P>[] {
  splits.forEach(({ input, times }, i) => {
    const before = splits[i - 1];
    if (before?.input !== input) return;
    times!.newestBefore = Math.max(before.times!.latest, before.times!.newestBefore ?? -Infinity);
  });
  return splits;
}
