import type { Disk } from "../checkpoint/disk.ts";
import type { StateFile } from "../checkpoint/manifest.ts";
import type { CheckpointStore } from "../checkpoint/store.ts";
import { type FrozenStep, readState, storedBytes, writeState } from "../checkpoint/worker_state.ts";
import type { Clock } from "../time/clock.ts";
import type { ConnectorContext } from "../contracts/connector.ts";
import { formatDuration } from "../time/duration.ts";
import { blame, hangError } from "../failures/errors.ts";
import type { Channel } from "../exchange/channel.ts";
import { Exchange } from "../exchange/exchange.ts";
import type { Fanout, Receiver } from "../exchange/receiver.ts";
import type { Fence } from "../cluster/fence.ts";
import {
  crossesWorkers,
  holdsState,
  type Node,
  type OperatorNode,
  type SinkNode,
  type SourceNode,
} from "../graph/graph.ts";
import { keyGroupsOf, ownerOf } from "../records/keys.ts";
import { locate } from "../records/origin.ts";
import type { Outages } from "../failures/outages.ts";
import type { Plan } from "../graph/plan.ts";
import type { Report, SnapshotReport, StartCommand } from "../coordinator/protocol.ts";
import type { Heartbeat } from "./heartbeat.ts";
import { type Barrier, sinkId } from "../contracts/sink.ts";
import type { Tuning } from "./tuning.ts";
import { Meters } from "./meters.ts";
import { OperatorTask } from "./operator_task.ts";
import { SinkTask } from "./sink_task.ts";
import { SourceTask } from "./source_task.ts";

/** All that a worker needs from its surroundings. */
export interface WorkerEnvironment {
  job: string;
  plan: Plan;
  worker: number;
  workers: number;
  tuning: Tuning;
  clock: Clock;
  /** In a cluster, the disk is behind the fence. */
  disk: Disk;
  fence?: Fence;
  openStore(context: ConnectorContext): CheckpointStore;
  channel: Channel;
  heartbeat: Heartbeat;
  report(report: Report): void;
}

export interface DataflowHooks {
  signal: AbortSignal;
  outages: Outages;
  wake(): void;
  fail(error: unknown): void;
}

/** The parts of the one checkpoint that is under way. */
interface Gathering {
  checkpoint: number;
  sources: SnapshotReport["sources"];
  states: FrozenStep[];
  sinks: unknown[];
  watermarks: number[];
  /** Sinks that have yet to prepare. Every step leads to one, so they are the last to report. */
  missing: number;
}

/** One worker's copy of the whole plan, wired up. */
export class Dataflow {
  readonly sources: SourceTask[] = [];
  /** Present if the run is watched. */
  readonly meters: Meters | undefined;
  readonly #exchange: Exchange;
  readonly #environment: WorkerEnvironment;
  readonly #store: CheckpointStore;
  readonly #start: StartCommand;
  readonly #hooks: DataflowHooks;
  readonly #operators: OperatorTask[] = [];
  /** The operators that have state, by name. */
  readonly #stateful = new Map<string, OperatorTask>();
  readonly #sinks: SinkTask[] = [];
  #gathering: Gathering | undefined;
  #saving: Promise<void> | undefined;
  /** Those of this attempt's last checkpoint. */
  #logs: StateFile["logs"] = [];

  constructor(environment: WorkerEnvironment, start: StartCommand, hooks: DataflowHooks) {
    this.#environment = environment;
    this.#store = environment.openStore(hooks.outages.contextFor(environment.job));
    this.#start = start;
    this.#hooks = hooks;
    this.#exchange = new Exchange({ ...environment, wake: hooks.wake });
    this.meters = start.metered ? new Meters(environment.plan.nodes, environment.clock) : undefined;
  }

  /** Makes and connects the tasks, and restores their state. */
  async open(): Promise<void> {
    const outputs = new Map<Node, Fanout[]>();
    for (const node of this.#environment.plan.nodes) {
      if (node.kind === "source") {
        outputs.set(node, this.#addSource(node).ports);
        continue;
      }
      const task = node.kind === "sink" ? await this.#addSink(node) : this.#addOperator(node);
      if (task instanceof OperatorTask) outputs.set(node, task.ports);
      const entry = this.meters?.before(node, task) ?? task;
      // A single edge within the worker is a plain call. Others need a queue, to align barriers.
      const direct = node.inputs.length === 1 && !crossesWorkers(node.inputs[0]);
      const ends: Receiver[] = direct
        ? [entry]
        : this.#exchange.connect(node.name, node.inputs, entry);
      node.inputs.forEach(({ from, port }, i) =>
        outputs.get(from)![port]!.receivers.push(ends[i]!)
      );
    }
    for (const [node, ports] of outputs) this.meters?.after(node, ports);
    await this.#restore();
    this.#exchange.open();
  }

  /** Does a little work, and tells whether there was any. */
  turn(): boolean {
    let worked = this.#exchange.poll();
    for (const operator of this.#operators) worked = operator.poll() || worked;
    for (const source of this.sources) worked = source.poll() || worked;
    // Queued work goes first, so records don't wait in memory while more are read.
    while (this.#exchange.poll()) worked = true;
    return worked;
  }

  /** Sends what has been held back to fill a batch, and takes in what has arrived. */
  flush(): void {
    for (const operator of this.#operators) operator.flush();
    this.#exchange.flush();
    this.meters?.stir();
  }

  /** Whether the clock alone may change something: a split may go idle, or a sink's call hang. */
  get expectsChange(): boolean {
    return this.sources.some((source) => source.mayGoIdle) || this.#sinks.some((sink) => sink.busy);
  }

  /** Learns that some time has passed, and throws if a sink has waited too long for its call. */
  watch(milliseconds: number): void {
    const { plan, tuning: { stepTimeout } } = this.#environment;
    this.#sinks.forEach((sink, index) => {
      if (!sink.hangs(milliseconds, stepTimeout)) return;
      throw hangError(plan.sinks[index]!.name, formatDuration(stepTimeout));
    });
  }

  /** Starts a checkpoint at the sources. The report follows when it has reached every sink. */
  checkpoint(barrier: Barrier): void {
    const { checkpoint } = barrier;
    const missing = this.#sinks.length;
    const gathering: Gathering = {
      checkpoint,
      sources: [],
      states: [],
      sinks: [],
      watermarks: [],
      missing,
    };
    this.#gathering = gathering;
    for (const source of this.sources) gathering.sources.push(source.barrier(barrier));
  }

  async commit(checkpoint: number): Promise<void> {
    await Promise.all(this.#sinks.map((sink) => sink.commit(checkpoint)));
    for (const source of this.sources) source.checkpointed();
  }

  async close(): Promise<void> {
    this.meters?.close();
    for (const operator of this.#operators) operator.close();
    await Promise.allSettled([...this.sources, ...this.#sinks].map((task) => task.close()));
    await this.#saving;
  }

  #addSource(node: SourceNode): SourceTask {
    const { tuning: { batchSize, lead, leadTime }, job, plan } = this.#environment;
    const { signal, outages, wake, fail } = this.#hooks;
    const index = this.sources.length;
    const context = {
      ...outages.contextFor(job),
      inputs: this.#start.inputs[index]!,
      batchSize,
      signal,
    };
    const firstInput = 1 + this.#start.inputs.slice(0, index).flat().length;
    // A source that is ahead in event time matters only to steps that hold its records meanwhile.
    const paced = node.timeOf && plan.nodes.some(holdsState);
    const pace = { lead: paced ? lead : Infinity, leadTime, within: this.#within(node) };
    const task = new SourceTask(node, { context, firstInput, ...pace, outages, wake, fail });
    this.sources.push(task);
    return task;
  }

  #addOperator(node: OperatorNode): OperatorTask {
    const { plan, worker, workers, tuning, clock, heartbeat } = this.#environment;
    const { signal, wake } = this.#hooks;
    const inputs = this.#start.inputs.flat();
    const edges = plan.nodes.flatMap((reader) => [...reader.inputs]);
    const task = new OperatorTask(node, {
      context: {
        tuning,
        clock,
        signal,
        heartbeat,
        owns: (key) => ownerOf(key, workers) === worker,
        locate: (origin) => locate(origin, inputs),
      },
      within: this.#within(node),
      ports: new Set(edges.filter((edge) => edge.from === node).map((edge) => edge.port)),
      save: (state) => this.#gathering!.states.push(state),
      wake,
    });
    this.#operators.push(task);
    if (holdsState(node)) this.#stateful.set(node.name, task);
    return task;
  }

  #within(node: Node): <T>(work: () => T) => T {
    const { plan, heartbeat } = this.#environment;
    const step = plan.nodes.indexOf(node) + 1, timed = this.meters?.timer(node);
    if (timed) return (work) => heartbeat.within(step, () => timed(work));
    return (work) => heartbeat.within(step, work);
  }

  async #addSink(node: SinkNode): Promise<SinkTask> {
    const { name, sink } = node;
    const { job, worker, disk, heartbeat } = this.#environment;
    const { attempt, checkpoint, carried } = this.#start;
    const { outages, wake, fail } = this.#hooks;
    const index = this.#sinks.length, connector = outages.contextFor(job);
    const writer = await Promise.try(() =>
      sink.open({
        ...connector,
        persist: (server, call) => {
          const answer = connector.persist(server, call);
          this.#sinks[index]?.excuseUntil(answer);
          return answer;
        },
        id: sinkId(job, name, this.#store.place),
        worker,
        disk,
        attempt,
        checkpoint,
        carried: carried[index],
        fail: (error) => fail(blame(name, { doing: "writing" }, error)),
        alive: () => {
          heartbeat.beat();
          this.#sinks[index]?.alive();
        },
      })
    ).catch((error) => Promise.reject(blame(name, { doing: "opening" }, error)));
    const save = (state: unknown, watermark: number): void => {
      const gathering = this.#gathering!;
      gathering.sinks[index] = state;
      gathering.watermarks[index] = watermark;
      if (--gathering.missing === 0) this.#saving = this.#save(gathering).catch(fail);
    };
    const task = new SinkTask({ name, writer, within: this.#within(node), save, wake, fail });
    this.#sinks.push(task);
    return task;
  }

  async #save({ checkpoint, sources, states, sinks, watermarks }: Gathering): Promise<void> {
    const { worker, workers, report } = this.#environment;
    this.#gathering = undefined;
    const writer = `${this.#start.attempt}-${worker}`;
    const file = await writeState(this.#store, { checkpoint, writer }, states, this.#logs);
    this.#logs = file.logs;
    this.meters?.stored(new Map(states.map((each) => [each.step, storedBytes(each, file.logs)])));
    const state = { ...file, keyGroups: keyGroupsOf(worker, workers) };
    report({ type: "snapshot", state, sources, sinks, watermarks });
  }

  async #restore(): Promise<void> {
    const { worker, workers } = this.#environment;
    const [first, end] = keyGroupsOf(worker, workers);
    for (const file of this.#start.state) {
      if (file.keyGroups[0] >= end || file.keyGroups[1] <= first) continue;
      for await (const stored of readState(this.#store, file)) {
        this.#stateful.get(stored.step)?.restore(stored, file.keyGroups[0] >= first);
      }
    }
  }
}
