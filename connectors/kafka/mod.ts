/**
 * A source and a sink for Kafka topics, both exactly once.
 *
 * ```ts
 * import { z } from "@weir/flow";
 * import { fromKafka, toKafka } from "@weir/flow/kafka";
 *
 * const Order = z.object({ id: z.string(), at: z.coerce.date() });
 * const orders = fromKafka("kafka://localhost:9092/orders", Order);
 * const copies = toKafka<z.infer<typeof Order>>("kafka://localhost:9092/copies", {
 *   key: (order) => order.id,
 * });
 * ```
 *
 * @module
 */
import type { Sink } from "../../runtime/contracts/sink.ts";
import type { Source } from "../../runtime/contracts/source.ts";
import type { Schema } from "../common/schema.ts";
import type { KafkaSinkOptions, KafkaSourceOptions } from "./options.ts";
import { kafkaSink } from "./sink.ts";
import { KafkaSource } from "./source.ts";

export type { KafkaMessage, KafkaSinkOptions, KafkaSourceOptions } from "./options.ts";

/**
 * Reads the committed messages of one or more topics, in whose names `*` stands for any text. A
 * message holds a row or an array of rows, in JSON or by a schema in a registry. Offsets are part of the job's checkpoints.
 */
export function fromKafka<T>(
  topics: string | readonly string[],
  schema: Schema<T>,
  options: KafkaSourceOptions = {},
): Source<T> {
  return new KafkaSource(topics, schema, options);
}

/** Writes a message for each record, in a transaction for each worker and checkpoint. */
export function toKafka<T>(topic: string, options: KafkaSinkOptions<T> = {}): Sink<T> {
  return kafkaSink(topic, options);
}
