import { WeirError } from "../failures/errors.ts";
import { crossesWorkers, type Edge } from "../graph/graph.ts";
import type { Clock } from "../time/clock.ts";
import type { Tuning } from "../worker/tuning.ts";
import type { Channel, Credit, Frame, Parcel } from "./channel.ts";
import { CreditWindow } from "./credit.ts";
import type { Inbox } from "./inbox.ts";
import type { Inlet } from "./inlet.ts";
import { Outlet } from "./outlet.ts";

export interface ExchangeOptions {
  worker: number;
  workers: number;
  tuning: Tuning;
  clock: Clock;
  channel: Channel;
  /** Called when there is something new to poll. */
  wake(): void;
}

interface Link {
  step: string;
  outlet: Outlet;
  inbox: Inbox;
  /** By sending worker. */
  inlets: Inlet[];
}

/** All of one worker's edges with credit. Every worker must connect the same edges in the same order. */
export class Exchange {
  readonly #options: ExchangeOptions;
  readonly #links: Link[] = [];
  /** What is to go to each worker. One message for many frames keeps the cost of sending low. */
  readonly #parcels: Parcel[];

  constructor(options: ExchangeOptions) {
    this.#options = options;
    this.#parcels = Array.from({ length: options.workers }, () => []);
  }

  /** Leads a step's edges into its inbox, and returns the sending end of each. */
  connect(step: string, edges: readonly Edge[], inbox: Inbox): Outlet[] {
    const { worker, workers, tuning, clock, channel } = this.#options;
    const remote = [...this.#parcels.keys()].filter((sender) => channel.isRemote?.(sender));
    return edges.map(({ keyOf, broadcast }, input) => {
      const edge = this.#links.length;
      const inlets: Inlet[] = [];
      for (let sender = 0; sender < workers; sender++) {
        if (!crossesWorkers({ keyOf, broadcast }) && sender !== worker) continue;
        inlets[sender] = inbox.addInlet(input, {
          window: new CreditWindow(tuning, remote.includes(sender) ? remote.length : 0),
          clock,
          refund: (amount) => this.#send(sender, { kind: "credit", edge, amount }),
        });
      }
      const send = this.#send.bind(this);
      const outlet = new Outlet({ edge, step, keyOf, broadcast, worker, workers, tuning, send });
      this.#links.push({ step, outlet, inbox, inlets });
      return outlet;
    });
  }

  /** Starts to receive, once all edges are connected. */
  open(): void {
    this.#options.channel.listen((sender, parcel) => {
      for (const item of parcel) this.#receive(sender, item);
    });
  }

  /** Sends all that has gathered, and takes in what has arrived. */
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
    const { outlet, inbox, inlets } = this.#links[item.edge]!;
    if (item.kind === "credit") outlet.grant(sender, item.amount);
    else if (item.kind === "barrier") inlets[sender]!.barrier = item.barrier;
    else inlets[sender]!.add(item.kind === "watermark" ? undefined : item.batch, item.watermark);
    if (item.kind === "credit") this.#options.wake();
    else inbox.stir();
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
