/**
 * The entry point of a worker thread.
 *
 * @module
 */
import process from "node:process";
import { getHeapStatistics } from "node:v8";
import { parentPort, workerData } from "node:worker_threads";
import { localDisk } from "../checkpoint/disk.ts";
import { FolderStorage } from "../checkpoint/storage.ts";
import { CheckpointStore } from "../checkpoint/store.ts";
import { systemClock } from "../clock.ts";
import { loadJob } from "../job.ts";
import { planOf } from "../plan.ts";
import type { Command } from "../protocol.ts";
import { Pulse } from "../pulse.ts";
import { reportOf } from "../worker/failure.ts";
import { JobWorker } from "../worker/worker.ts";
import { portChannel } from "./port_channel.ts";
import {
  OUT_OF_MEMORY_CODE,
  type PortsCommand,
  type ThreadData,
  type ThreadReport,
} from "./threads.ts";

const data: ThreadData = workerData;
const heapLimit = getHeapStatistics().heap_size_limit;

/**
 * When the heap runs out within a microtask, Deno cuts that code off, raises the limit and lets the
 * thread go on. Records have then been lost, so the thread must not report anything again.
 */
function heapHeld(): boolean {
  if (getHeapStatistics().heap_size_limit === heapLimit) return true;
  process.exit(OUT_OF_MEMORY_CODE);
}

function report(message: ThreadReport): void {
  if (heapHeld()) parentPort!.postMessage(message);
}

async function main(): Promise<void> {
  const job = await loadJob(data.module);
  const pulse = new Pulse(data.pulse);
  setInterval(() => heapHeld() && pulse.beat(), Math.min(1000, data.tuning.stepTimeout / 4));
  const plan = planOf(job.build(data.options, data.out).graph);
  const store = new CheckpointStore(new FolderStorage(data.checkpoints, localDisk));
  let worker: JobWorker | undefined;
  parentPort!.on("message", (command: Command | PortsCommand) => {
    if (command.type !== "ports") return worker!.handle(command);
    const channel = portChannel(command.ports);
    const environment = { plan, store, channel, report, clock: systemClock, disk: localDisk };
    worker = new JobWorker({ ...data, ...environment, pulse, job: job.name });
  });
  // A message that arrives before there is a listener is lost, so the other side waits for this.
  report({ type: "listening" });
}

main().catch((error) => report(reportOf(error, [])));
