/**
 * All that needs the driver. It is loaded on first use, so that a job pays only for what it connects to.
 *
 * @module
 */
export { Cluster, EARLIEST, LATEST } from "./cluster.ts";
export { GroupReporter } from "./group.ts";
export { PartitionReader } from "./reader.ts";
export { abortAll, finishCommit } from "./transaction.ts";
export { TopicWriter, valueEncoder } from "./writer.ts";
export { Decoders } from "./schemas/framing.ts";
export { Registry } from "./schemas/registry.ts";
