import { FolderStorage } from "../../runtime/checkpoint/storage.ts";
import { CheckpointStore } from "../../runtime/checkpoint/store.ts";
import { fenced } from "../../runtime/cluster/fence.ts";
import { withRemoteWorkers } from "../../runtime/cluster/remote_channel.ts";
import type { Transport } from "../../runtime/cluster/transport.ts";
import type { Channel, Parcel } from "../../runtime/exchange/channel.ts";
import type { Host, Share, WorkerPool } from "../../runtime/hosts/host.ts";
import type { Report } from "../../runtime/coordinator/protocol.ts";
import { Heartbeat } from "../../runtime/worker/heartbeat.ts";
import type { WorkerEnvironment } from "../../runtime/worker/dataflow.ts";
import { JobWorker } from "../../runtime/worker/worker.ts";
import { MemoryScratch } from "./memory_scratch.ts";

export interface InlineOptions
  extends Pick<WorkerEnvironment, "job" | "tuning" | "clock" | "disk"> {
  /** The folder of the checkpoints. */
  checkpoints: string;
  /** Builds a worker's own copy of the plan. */
  plan(): WorkerEnvironment["plan"];
  /** Runs a task later. The tasks of one line must keep their order. */
  post(line: string, task: () => void): void;
  /** In a cluster, the way to the other processes. */
  transport?: Transport;
}

/** Runs all workers on this thread. Messages are cloned, as they would be between threads. */
export class InlineHost implements Host {
  /** The workers of the present attempt. */
  workers: JobWorker[] = [];
  readonly #options: InlineOptions;

  constructor(options: InlineOptions) {
    this.#options = options;
  }

  launch(
    count: number,
    receive: (worker: number, report: Report) => void,
    share?: Share,
  ): WorkerPool {
    const { post, plan, checkpoints } = this.#options,
      { first = 0, end = count, fence } = share ?? {};
    const disk = fenced(this.#options.disk, fence);
    // Parcels wait here until their worker listens.
    const inboxes = Array.from({ length: end - first }, (): Inbox => ({ early: [] }));
    const deliver = (from: number, to: number, parcel: Parcel): void => {
      const inbox = inboxes[to - first]!;
      post(
        `${from} to ${to}`,
        () => inbox.receive ? inbox.receive(from, parcel) : inbox.early.push([from, parcel]),
      );
    };
    const closed = inboxes.map(() => Promise.withResolvers<void>());
    let closing = false;
    const workers = this.workers = inboxes.map((inbox, index) => {
      const worker = first + index;
      const report = (original: Report): void => {
        const copy = structuredClone(original);
        post(`from worker ${worker}`, () => {
          if (copy.type === "closed") closed[index]!.resolve();
          else if (!closing) receive(worker, copy);
        });
      };
      const local = channelOf(inbox, (to, parcel) => deliver(worker, to, structuredClone(parcel)));
      const channel = this.#extended(local, worker, share);
      return new JobWorker({
        ...this.#options,
        plan: plan(),
        worker,
        workers: count,
        channel,
        report,
        disk,
        fence,
        openStore: () => new CheckpointStore(new FolderStorage(checkpoints, disk)),
        openScratch: () => new MemoryScratch(),
        heartbeat: new Heartbeat(),
      });
    });
    const send: WorkerPool["send"] = (worker, command) => {
      const copy = structuredClone(command);
      post(`to ${worker}`, () => workers[worker - first]!.handle(copy));
    };
    return {
      send,
      async close(): Promise<void> {
        closing = true;
        workers.forEach((_, index) => send(first + index, { type: "close" }));
        await Promise.all(closed.map(({ promise }) => promise));
      },
    };
  }

  #extended(local: Channel, end: number, share?: Share): Channel {
    if (!share?.network) return local;
    const { network, broken, fence: { generation } } = share;
    const lines = this.#options.transport!.connect({ network, end, generation, broken });
    return withRemoteWorkers(local, share, lines);
  }
}

interface Inbox {
  early: [number, Parcel][];
  receive?: Parameters<Channel["listen"]>[0];
}

function channelOf(inbox: Inbox, send: Channel["send"]): Channel {
  return {
    send,
    listen(receive): void {
      inbox.receive = receive;
      for (const [worker, parcel] of inbox.early.splice(0)) receive(worker, parcel);
    },
    poll(): void {},
    close: () => void (inbox.receive = undefined),
  };
}
