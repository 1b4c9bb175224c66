/**
 * Runs jobs and steps in memory, on one thread: on given records, fed by hand with a fake clock, or
 * through simulated crashes.
 *
 * @module
 */
export { aggregate } from "./api/testing/aggregate.ts";
export { collect, type StreamOf } from "./api/testing/collect.ts";
export { type Harness, harness, type HarnessOptions } from "./api/testing/harness.ts";
export { type InMemoryOptions, type Outputs, runInMemory } from "./api/testing/in_memory.ts";
export type { ClusterFault } from "./api/testing/cluster/cluster_run.ts";
export type { Fault } from "./api/testing/machine_run.ts";
export type { TestJob, TestJobOptions } from "./api/testing/rigging.ts";
export { simulate, type SimulateOptions, type SimulationReport } from "./api/testing/simulate.ts";
export { type SinkHarness, sinkHarness, testContext } from "./api/testing/sink_harness.ts";
