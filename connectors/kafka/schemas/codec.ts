import type { Buffer } from "node:buffer";
import type { ByteChunk } from "../../common/byte_chunk.ts";
import type { RegisteredSchema } from "./registry.ts";

/** A message's content, where it is among the bytes of its batch. */
export interface Content {
  bytes: Buffer;
  /** The same bytes, to cut text from. */
  chunk: ByteChunk;
  start: number;
  end: number;
}

/** Gives a message's row, or throws the reason for rejecting it. */
export type Decode = (content: Content) => unknown;

/** One format's module. */
export interface Codec {
  decoderOf(schema: RegisteredSchema): Decode;
  encoderOf(schema: string): (record: unknown) => Uint8Array;
}

/** A whole number as rows have it: a number where that is exact. */
export function integerOf(value: bigint): number | bigint {
  return Number.isSafeInteger(Number(value)) ? Number(value) : value;
}
