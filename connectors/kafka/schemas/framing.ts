/**
 * Messages as Confluent's serializers frame them: a zero, a schema's id in four bytes, and the content.
 *
 * @module
 */
import { Buffer } from "node:buffer";
import { messageOf, WeirError } from "../../../runtime/failures/errors.ts";
import { parseJson } from "../../common/json.ts";
import type { Codec, Content, Decode } from "./codec.ts";
import type { RegisteredSchema, Registry } from "./registry.ts";

export const HEADER_BYTES = 5;

/** Each library loads when its first schema is met. */
const CODECS: Record<"AVRO" | "PROTOBUF", () => Promise<Codec>> = {
  AVRO: () => import("./avro.ts"),
  PROTOBUF: () => import("./protobuf.ts"),
};

function decodeJson({ bytes, start, end }: Content): unknown {
  return parseJson(new TextDecoder("utf-8", { fatal: true }).decode(bytes.subarray(start, end)));
}

/** The decoders of the schemas that a worker has met. */
export class Decoders {
  readonly #registry: Registry;
  readonly #known = new Map<number, Decode>();

  constructor(registry: Registry) {
    this.#registry = registry;
  }

  get(id: number): Decode | undefined {
    return this.#known.get(id);
  }

  /**
   * The decoder of a schema that is unknown or can't be parsed rejects each message. An unknown one is
   * asked for again, since a registry's replica may be a moment behind.
   */
  async load(id: number): Promise<Decode> {
    const schema = await this.#registry.schema(id);
    if (!schema) return rejecting(`the registry has no schema ${id}`);
    const decode = await decoderOf(schema, id);
    this.#known.set(id, decode);
    return decode;
  }
}

async function decoderOf(schema: RegisteredSchema, id: number): Promise<Decode> {
  if (schema.type === "JSON") return decodeJson;
  const codec = await CODECS[schema.type]?.();
  try {
    if (!codec) throw new Error(`its type is ${schema.type}`);
    return codec.decoderOf(schema);
  } catch (error) {
    return rejecting(`schema ${id} cannot be used: ${messageOf(error)}`);
  }
}

function rejecting(reason: string): Decode {
  return () => {
    throw new Error(reason);
  };
}

/** What a sink writes its records as. */
export interface OwnSchema {
  type: keyof typeof CODECS;
  text: string;
}

/** Registers a topic's schema if need be, and makes the function that gives a record's message. */
export async function encoderOf(
  registry: Registry,
  topic: string,
  { type, text }: OwnSchema,
): Promise<(record: unknown) => Buffer> {
  const codec = await CODECS[type](), header = Buffer.alloc(HEADER_BYTES);
  const refusing = <T>(action: () => T, problem: string): T => {
    try {
      return action();
    } catch (cause) {
      throw new WeirError(`Cannot write the topic "${topic}": ${problem}: ${messageOf(cause)}`, {
        cause,
      });
    }
  };
  const encode = refusing(() => codec.encoderOf(text), "its schema has a mistake");
  header.writeInt32BE(await registry.register(`${topic}-value`, type, text), 1);
  return (record) =>
    Buffer.concat([header, refusing(() => encode(record), "a record doesn't fit its schema")]);
}
