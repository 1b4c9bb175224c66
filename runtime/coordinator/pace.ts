import type { SplitBoard } from "./split_board.ts";

/**
 * Follows the event time of the job's slowest split. Splits far ahead of it pause, and idle splits
 * take it as their own watermark, so that they hold nothing back.
 */
export class Pace {
  #slowest = -Infinity;
  #quietSince: number | undefined;

  get slowest(): number {
    return this.#slowest;
  }

  update(boards: readonly SplitBoard[], now: number): void {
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
