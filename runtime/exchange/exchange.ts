import { WeirError } from "../failures/errors.ts";
import { crossesWorkers, type Edge } from "../graph/graph.ts";
import type { Tuning } from "../worker/tuning.ts";
import type { Channel, Credit, Frame, Parcel } from "./channel.ts";
import { Gate, type Inlet } from "./gate.ts";
import { Outlet } from "./outlet.ts";
import type { Receiver } from "./receiver.ts";

export interface ExchangeOptions {
  worker: number;
  workers: number;
  tuning: Tuning;
  channel: Channel;
  /** Called when there is something new to poll. */
  wake(): void;
}

interface Link {
  step: string;
  outlet: Outlet;
  /** By sending worker. */
  inlets: Inlet[];
}

/** All of one worker's queued edges. Every worker must connect the same edges in the same order. */
export class Exchange {
  readonly #options: ExchangeOptions;
  readonly #links: Link[] = [];
  readonly #gates: Gate[] = [];
  /** What is to go to each worker. One message for many frames keeps the cost of sending low. */
  readonly #parcels: Parcel[];

  constructor(options: ExchangeOptions) {
    this.#options = options;
    this.#parcels = Array.from({ length: options.workers }, () => []);
  }

  /** Puts a gate before `target`, and returns the sending end of each edge. */
  connect(step: string, edges: readonly Edge[], target: Receiver): Outlet[] {
    const { worker, workers, tuning } = this.#options;
    const gate = new Gate(target);
    // Later steps are polled first, so that records leave before more come in.
    this.#gates.unshift(gate);
    return edges.map(({ keyOf, broadcast }, input) => {
      const edge = this.#links.length;
      const inlets: Inlet[] = [];
      for (let sender = 0; sender < workers; sender++) {
        if (!crossesWorkers({ keyOf, broadcast }) && sender !== worker) continue;
        const refund = (amount: number): void =>
          this.#send(sender, { kind: "credit", edge, amount });
        inlets[sender] = gate.addInlet(input, refund);
      }
      const send = this.#send.bind(this);
      const outlet = new Outlet({ edge, step, keyOf, broadcast, worker, workers, tuning, send });
      this.#links.push({ step, outlet, inlets });
      return outlet;
    });
  }

  /** Starts to receive, once all edges are connected. */
  open(): void {
    this.#options.channel.listen((sender, parcel) => {
      for (const item of parcel) this.#receive(sender, item);
    });
  }

  /** Delivers some waiting frames, and tells whether there were any. */
  poll(): boolean {
    let worked = false;
    for (const gate of this.#gates) worked = gate.poll() || worked;
    return worked;
  }

  /** Sends all that there is credit for, and takes in what has arrived. */
  flush(): void {
    for (const { outlet } of this.#links) outlet.flush();
    this.#parcels.forEach((parcel, worker) => {
      if (parcel.length > 0) this.#post(worker, parcel.splice(0));
    });
    this.#options.channel.poll();
  }

  #send(worker: number, item: Frame | Credit): void {
    if (worker === this.#options.worker) this.#receive(worker, item);
    else this.#parcels[worker]!.push(item);
  }

  #receive(sender: number, item: Frame | Credit): void {
    const link = this.#links[item.edge]!;
    if (item.kind === "credit") link.outlet.grant(sender, item.amount);
    else link.inlets[sender]!.frames.push(item);
    this.#options.wake();
  }

  #post(worker: number, parcel: Parcel): void {
    try {
      this.#options.channel.send(worker, parcel);
    } catch (cause) {
      const culprit = parcel.find((item) => item.kind === "packed" && !clones(item.batch.column));
      if (!culprit) throw cause;
      throw new WeirError(
        `Cannot send a record to step "${this.#links[culprit.edge]!.step}" on another worker: ` +
          "it holds something that can't be cloned, such as a function. Keep records to plain data",
        { cause },
      );
    }
  }
}

function clones(value: unknown): boolean {
  try {
    structuredClone(value);
    return true;
  } catch {
    return false;
  }
}
