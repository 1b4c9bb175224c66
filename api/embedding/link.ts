import { exposedStep } from "../../operators/expose.ts";
import type { OpenIntake } from "../../runtime/contracts/intake.ts";
import type { Command, Report } from "../../runtime/coordinator/protocol.ts";
import { preview, WeirError } from "../../runtime/failures/errors.ts";
import type { Node } from "../../runtime/graph/graph.ts";
import type { Plan } from "../../runtime/graph/plan.ts";
import type { Host, WorkerPool } from "../../runtime/hosts/host.ts";
import { type Key, ownerOf } from "../../runtime/records/keys.ts";
import type { Embedding } from "../../runtime/worker/embedding.ts";
import { Feed } from "./feed.ts";

interface Embedded {
  job: string;
  plan: Plan;
  workers: number;
}

interface StateRead extends PromiseWithResolvers<unknown> {
  command: Command & { type: "state" };
}

/** A program's way to the sources, the state and the results of a job, through all its restarts. */
export class JobLink {
  /** By the source's name, once the run has started. */
  intakes: ReadonlyMap<string, OpenIntake> = new Map();
  #embedded: Embedded & Embedding | undefined;
  /** Present while its workers have their state, or are about to. */
  #pool: WorkerPool | undefined;
  readonly #reads = new Map<number, StateRead>();
  #lastRead = 0;
  /** By the exposed stream's name. */
  readonly #feeds = new Map<string, Feed<unknown>>();
  #ending: { error?: unknown } | undefined;

  /** The job's name, once it is built. */
  get job(): string | undefined {
    return this.#embedded?.job;
  }

  /** Learns what job it is, and gives what its workers are to share. */
  embed(embedded: Embedded): Embedding {
    const shared = (count: number): Int32Array => new Int32Array(new SharedArrayBuffer(4 * count));
    const { workers, plan } = embedded;
    const embedding = {
      reads: shared(workers),
      subscribers: shared(plan.sinks.length),
      forwarded: shared(1),
    };
    this.#embedded = { ...embedded, ...embedding };
    for (const [name, feed] of this.#feeds) this.#count(name, feed.size);
    return embedding;
  }

  /** A host whose workers also answer to this. */
  through(host: Host): Host {
    return {
      launch: (workers, receive) => {
        const { reads, forwarded } = this.#embedded!;
        for (const counts of [reads, forwarded]) counts.fill(0);
        const pool = host.launch(
          workers,
          (worker, report) => this.#took(report) || receive(worker, report),
        );
        return {
          send: (worker, command) => {
            pool.send(worker, command);
            if (command.type !== "start" || worker < workers - 1) return;
            this.#pool = pool;
            for (const { command } of this.#reads.values()) this.#ask(command);
          },
          close: () => {
            this.#pool = undefined;
            return pool.close();
          },
        };
      },
    };
  }

  intakeOf(name: string): OpenIntake {
    const intake = this.intakes.get(this.#stepOf(name)?.name ?? name);
    if (intake) return intake;
    throw new WeirError(
      `The job has no source ${
        preview(name)
      } that takes records. Read one with fromApp() or fromHttp()`,
    );
  }

  stateOf(name: string, key: Key): Promise<unknown> {
    const step = this.#stepOf(name), kind = step?.kind === "operator" ? step.type?.kind : undefined;
    if (kind !== "process" && kind !== "reduce") {
      throw new WeirError(
        `The job has no step ${
          preview(name)
        } whose state can be read. That takes a process or a reduce ` +
          "step, which is exposed or leads to a sink",
      );
    }
    const command = { type: "state", read: ++this.#lastRead, step: step!.name, key } as const;
    const read = { ...Promise.withResolvers<unknown>(), command };
    this.#reads.set(command.read, read);
    this.#ask(command);
    return read.promise;
  }

  subscribe(name: string): ReadableStream<unknown> {
    const feed = this.#feeds.getOrInsertComputed(
      name,
      () => new Feed(`"${name}"`, (streams) => this.#count(name, streams)),
    );
    if (this.#ending) feed.end(this.#ending);
    return feed.open();
  }

  /** Learns that the run is over. Reads that wait get the reason. */
  end(ending: { error?: unknown }, reason: unknown): void {
    this.#ending = ending;
    for (const feed of this.#feeds.values()) feed.end(ending);
    for (const { reject } of this.#reads.values()) reject(reason);
    this.#reads.clear();
  }

  /** The step of an exposed stream, or else the one of that name. */
  #stepOf(name: string): Node | undefined {
    const { nodes, sinks } = this.#embedded!.plan;
    return sinks.find((sink) => sink.name === exposedStep(name))?.inputs[0].from ??
      nodes.findLast((node) => node.name === name && node.kind !== "sink");
  }

  #count(name: string, streams: number): void {
    if (!this.#embedded) return;
    const { plan, subscribers } = this.#embedded;
    const sink = plan.sinks.findIndex((sink) => sink.name === exposedStep(name));
    if (sink >= 0) return void Atomics.store(subscribers, sink, streams);
    const problem = `The job exposes no stream ${preview(name)}. Name it in flow.expose()`;
    if (streams > 0) this.#feeds.get(name)!.end({ error: new WeirError(problem) });
  }

  #ask(command: StateRead["command"]): void {
    if (!this.#pool) return;
    const { workers, reads } = this.#embedded!, worker = ownerOf(command.key, workers);
    Atomics.add(reads, worker, 1);
    this.#pool.send(worker, command);
  }

  /** Tells whether a report was for the program. */
  #took(report: Report): boolean {
    if (report.type === "state") {
      const { command, resolve, reject } = this.#reads.get(report.read)!;
      this.#reads.delete(report.read);
      if (report.error === undefined) {
        resolve(report.state);
      } else {
        reject(new WeirError(`Cannot read the state of step "${command.step}": ${report.error}`));
      }
    } else if (report.type === "forwarded") {
      const { plan, forwarded } = this.#embedded!, { name } = plan.sinks[report.sink]!;
      Atomics.sub(forwarded, 0, report.records.length);
      this.#feeds.get(name.slice(exposedStep("").length))?.push(report.records);
    }
    return report.type === "state" || report.type === "forwarded";
  }
}
