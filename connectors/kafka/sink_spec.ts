import type { Address } from "../common/address.ts";
import type { KafkaSinkOptions } from "./options.ts";
import type { OwnSchema } from "./schemas/framing.ts";
import type { Prepared } from "./transaction.ts";

/** A sink's options, checked and with their defaults. */
export interface SinkSpec<T> extends KafkaSinkOptions<T> {
  address: Address;
  schema: OwnSchema | undefined;
  exactlyOnce: boolean;
  compression: NonNullable<KafkaSinkOptions<T>["compression"]>;
  /** Of a transaction, in milliseconds. */
  timeout: number;
}

/** What a checkpoint holds for one writer. */
export interface WriterState {
  /** What its transactions' ids start with. */
  prefix: string;
  prepared: Prepared | undefined;
}
