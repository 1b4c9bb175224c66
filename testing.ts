/**
 * Runs jobs and steps in memory, on one thread: on given records, fed by hand with a fake clock, or
 * through simulated crashes.
 *
 * @module
 */
export { aggregate } from "./testing/aggregate.ts";
export { collect, type StreamOf } from "./testing/collect.ts";
export { type Harness, harness, type HarnessOptions } from "./testing/harness.ts";
export { type InMemoryOptions, type Outputs, runInMemory } from "./testing/in_memory.ts";
export type { ClusterFault } from "./testing/cluster/life.ts";
export type { Fault } from "./testing/life.ts";
export type { TestJob, TestJobOptions } from "./testing/rigging.ts";
export { simulate, type SimulateOptions, type SimulationReport } from "./testing/simulate.ts";
export { type SinkHarness, sinkHarness, testContext } from "./testing/sink_harness.ts";
