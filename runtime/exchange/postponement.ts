import type { Edge } from "../graph/graph.ts";
import type { Inbox } from "./inbox.ts";

/**
 * Decides when one of a step's two inputs is to wait for the other. The step could only hold its
 * records meanwhile, so it is better that their source waits.
 */
export class Postponement {
  readonly #inbox: Inbox;
  readonly #input: number;
  readonly #waits: Edge["waits"];
  readonly #limit: number;
  /** The records that were taken at each watermark that the other input has yet to reach. */
  readonly #marks: { watermark: number; records: number }[] = [];
  #ahead = 0;

  /** An input that waits for the watermark may be ahead by `limit` records. */
  constructor(inbox: Inbox, input: number, waits: Edge["waits"], limit: number) {
    this.#inbox = inbox;
    this.#input = input;
    this.#waits = waits;
    this.#limit = limit;
  }

  get active(): boolean {
    const other = this.#inbox.watermarkOf(1 - this.#input), marks = this.#marks;
    if (this.#waits === "for the end") return other < Infinity;
    while (marks.length > 0 && marks[0]!.watermark <= other) this.#ahead -= marks.shift()!.records;
    return this.#ahead > this.#limit;
  }

  /** Learns that the step has taken some records of the input. */
  taken(records: number): void {
    if (this.#waits === "for the end") return;
    const watermark = this.#inbox.watermarkOf(this.#input), last = this.#marks.at(-1);
    if (last?.watermark === watermark) last.records += records;
    else this.#marks.push({ watermark, records });
    this.#ahead += records;
  }
}
