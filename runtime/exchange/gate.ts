import { costOf, type Frame } from "./channel.ts";
import { unpack } from "../records/packing.ts";
import type { Receiver } from "./receiver.ts";

/** The receiving end of one edge from one worker. */
export interface Inlet {
  readonly frames: Frame[];
  /** The index of the edge among those into the node. */
  readonly input: number;
  /** Gives credit back to the sender. */
  readonly refund: (amount: number) => void;
  watermark: number;
  /** Whether its barrier has come, so that it waits for the others'. */
  held: boolean;
}

/** Merges a node's inlets into one stream: the lowest watermark, and aligned barriers. */
export class Gate {
  readonly #target: Receiver;
  readonly #inlets: Inlet[] = [];
  #watermark = -Infinity;

  constructor(target: Receiver) {
    this.#target = target;
  }

  addInlet(input: number, refund: (amount: number) => void): Inlet {
    const inlet: Inlet = { frames: [], input, refund, watermark: -Infinity, held: false };
    this.#inlets.push(inlet);
    return inlet;
  }

  /** Passes on up to one frame from each inlet, and tells whether there was any. */
  poll(): boolean {
    let worked = false;
    for (const inlet of this.#inlets) {
      if (inlet.held || inlet.frames.length === 0 || this.#target.blocked) continue;
      const frame = inlet.frames.shift()!;
      this.#deliver(inlet, frame);
      inlet.refund(costOf(frame));
      worked = true;
    }
    return worked;
  }

  #deliver(inlet: Inlet, frame: Frame): void {
    if (frame.kind === "barrier") {
      inlet.held = true;
      if (!this.#inlets.every((each) => each.held)) return;
      for (const each of this.#inlets) each.held = false;
      return this.#target.barrier(frame.barrier);
    }
    if (frame.kind === "batch") this.#target.push(frame.batch, inlet.input);
    else if (frame.kind === "packed") this.#target.push(unpack(frame.batch), inlet.input);
    if (frame.watermark <= inlet.watermark) return;
    inlet.watermark = frame.watermark;
    let lowest = Infinity, ofInput = Infinity;
    for (const { watermark, input } of this.#inlets) {
      lowest = Math.min(lowest, watermark);
      if (input === inlet.input) ofInput = Math.min(ofInput, watermark);
    }
    this.#target.advanceInput?.(ofInput, inlet.input);
    if (lowest > this.#watermark) this.#target.advance(this.#watermark = lowest);
  }
}
