import type { Channel, Parcel } from "../runtime/exchange/channel.ts";
import type { Crew, Host } from "../runtime/hosts/host.ts";
import type { Report } from "../runtime/protocol.ts";
import { Pulse } from "../runtime/pulse.ts";
import type { WorkerEnvironment } from "../runtime/worker/dataflow.ts";
import { JobWorker } from "../runtime/worker/worker.ts";

export interface InlineOptions
  extends Pick<WorkerEnvironment, "job" | "tuning" | "clock" | "disk" | "openStore"> {
  /** Builds a worker's own copy of the plan. */
  plan(): WorkerEnvironment["plan"];
  /** Runs a task later. The tasks of one line must keep their order. */
  post(line: string, task: () => void): void;
}

/** Runs all workers on this thread. Messages are cloned, as they would be between threads. */
export class InlineHost implements Host {
  /** The workers of the present attempt. */
  workers: JobWorker[] = [];
  readonly #options: InlineOptions;

  constructor(options: InlineOptions) {
    this.#options = options;
  }

  launch(count: number, receive: (worker: number, report: Report) => void): Crew {
    const { post, plan } = this.#options;
    const channels = this.#channels(count);
    const closed = channels.map(() => Promise.withResolvers<void>());
    let closing = false;
    const workers = this.workers = channels.map((channel, worker) => {
      const report = (original: Report): void => {
        const copy = structuredClone(original);
        post(`from ${worker}`, () => {
          if (copy.type === "closed") closed[worker]!.resolve();
          else if (!closing) receive(worker, copy);
        });
      };
      return new JobWorker({
        ...this.#options,
        plan: plan(),
        worker,
        workers: count,
        channel,
        report,
        pulse: new Pulse(),
      });
    });
    const send: Crew["send"] = (worker, command) => {
      const copy = structuredClone(command);
      post(`to ${worker}`, () => workers[worker]!.handle(copy));
    };
    return {
      send,
      async close(): Promise<void> {
        closing = true;
        workers.forEach((_, worker) => send(worker, { type: "close" }));
        await Promise.all(closed.map(({ promise }) => promise));
      },
    };
  }

  #channels(count: number): Channel[] {
    // Parcels wait here until their worker listens.
    const inboxes = Array.from(
      { length: count },
      (): { early: [number, Parcel][]; receive?: Parameters<Channel["listen"]>[0] } => ({
        early: [],
      }),
    );
    return inboxes.map((own, sender) => ({
      send: (worker, parcel) => {
        const copy = structuredClone(parcel), inbox = inboxes[worker]!;
        this.#options.post(
          `${sender} to ${worker}`,
          () => inbox.receive ? inbox.receive(sender, copy) : inbox.early.push([sender, copy]),
        );
      },
      listen(receive): void {
        own.receive = receive;
        for (const [worker, parcel] of own.early.splice(0)) receive(worker, parcel);
      },
      poll(): void {},
      close: () => void (own.receive = undefined),
    }));
  }
}
