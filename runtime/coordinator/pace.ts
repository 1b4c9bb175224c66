import type { SplitBoard } from "./split_board.ts";

/** What a producer sends to several partitions at once reaches their readers within this time. */
const SETTLING_MILLISECONDS = 1000;

/**
 * Follows the event time of the job's slowest split. Splits far ahead of it pause, and idle splits
 * follow it, so that they hold nothing back.
 */
export class Pace {
  #slowest = -Infinity;
  #quietSince: number | undefined;
  readonly #settling: number;
  /** The values that `slowest` has had within the settling time, oldest first. */
  readonly #recent = [{ slowest: -Infinity, since: -Infinity }];

  /** `idleAfter` is the shortest of the job's sources, if any has one. */
  constructor(idleAfter: number | undefined) {
    this.#settling = Math.min(idleAfter ?? 0, SETTLING_MILLISECONDS);
  }

  get slowest(): number {
    return this.#slowest;
  }

  /** The event time that all splits have reached, idle ones too. */
  reached(boards: readonly SplitBoard[]): number {
    return boards.flatMap((board) => board.inState("idle"))
      .reduce((least, split) => Math.min(least, split.watermark), this.#slowest);
  }

  /** The watermark of idle splits. It trails, or the first partition of a burst would make the others late. */
  get settled(): number {
    return this.#recent.reduce((least, { slowest }) => Math.min(least, slowest), Infinity);
  }

  update(boards: readonly SplitBoard[], now: number): void {
    this.#follow(boards, now);
    const recent = this.#recent, slowest = this.#slowest;
    if (slowest !== recent.at(-1)!.slowest) recent.push({ slowest, since: now });
    while (recent.length > 1 && recent[1]!.since <= now - this.#settling) recent.shift();
  }

  #follow(boards: readonly SplitBoard[], now: number): void {
    let busy = Infinity;
    let idle = -Infinity;
    for (const board of boards) {
      busy = Math.min(busy, board.floor);
      for (const split of board.inState("busy")) busy = Math.min(busy, split.watermark);
      for (const split of board.inState("idle")) idle = Math.max(idle, split.watermark);
    }
    if (busy < Infinity) {
      this.#slowest = busy;
      this.#quietSince = undefined;
      return;
    }
    if (boards.every((board) => board.finished)) return;
    // With every split quiet, event time goes on by the clock, and so the last windows close.
    const elapsed = Math.floor(now - (this.#quietSince ?? now));
    this.#quietSince = (this.#quietSince ?? now) + elapsed;
    this.#slowest = Math.max(this.#slowest + elapsed, idle);
  }
}
