/**
 * Avro, by avsc. Times become dates, and a long becomes a bigint only where a number would lose digits.
 *
 * @module
 */
import { Buffer } from "node:buffer";
import avro from "avsc";
import { preview } from "../../../runtime/failures/errors.ts";
import { decimalOf } from "../../common/decimals.ts";
import { type Content, type Decode, integerOf } from "./codec.ts";
import type { RegisteredSchema } from "./registry.ts";

const { ArrayType, LogicalType, LongType, MapType } = avro.types;

interface Conversion {
  read(stored: never, schema: Decimal): unknown;
  write(value: unknown, schema: Decimal): unknown;
}

interface Decimal {
  scale?: number;
  size?: number;
}

/** `ticks` of the stored number make so many `milliseconds`. A number is written as it is. */
function time(ticks: number, milliseconds = 1): Conversion {
  return {
    read: (stored: number | bigint) => new Date(Math.floor(Number(stored) / ticks) * milliseconds),
    write: (value) =>
      value instanceof Date
        ? integerOf(BigInt(Math.floor(+value / milliseconds)) * BigInt(ticks))
        : value,
  };
}

/** Big-endian two's complement, in `size` bytes or in as few as it takes. */
function unscaled(value: unknown, { scale = 0, size }: Decimal): unknown {
  if (
    typeof value !== "bigint" && !(Math.abs(value as number) < 1e21 && typeof value === "number")
  ) return value;
  const digits = typeof value === "bigint" ? value * 10n ** BigInt(scale) : scaled(value, scale);
  const length = size ?? (digits < 0n ? ~digits : digits).toString(2).length + 8 >> 3;
  if (BigInt.asIntN(8 * length, digits) !== digits) return undefined;
  return Buffer.from(
    BigInt.asUintN(8 * length, digits).toString(16).padStart(2 * length, "0"),
    "hex",
  );
}

/** It goes by the number's shortest text, so that 19.99 gains no digits of its binary form. */
function scaled(value: number, scale: number): bigint {
  const text = value.toLocaleString("en-US", {
    useGrouping: false,
    minimumFractionDigits: scale,
    maximumFractionDigits: scale,
  });
  return BigInt(text.replace(".", ""));
}

const CONVERSIONS: Record<string, Conversion> = {
  date: time(1, 86_400_000),
  "timestamp-millis": time(1),
  "timestamp-micros": time(1000),
  decimal: { read: (stored: Buffer, { scale = 0 }) => decimalOf(stored, scale), write: unscaled },
};

const LOGICAL_TYPES = Object.fromEntries(
  Object.entries(CONVERSIONS).map(([name, { read, write }]) => [
    name,
    class extends LogicalType {
      readonly #schema: Decimal;

      constructor(schema: avro.Schema, options: unknown) {
        super(schema, options);
        this.#schema = schema as Decimal;
      }

      protected override _fromValue(stored: never): unknown {
        return read(stored, this.#schema);
      }

      protected override _toValue(value: unknown): unknown {
        // A union asks each logical type whether it takes a value, and this says no.
        return value === null ? undefined : write(value, this.#schema);
      }
    },
  ]),
);

/** Takes every long, at several times the cost of the usual one. */
const EXACT_LONG = LongType.__with({
  fromBuffer: (bytes: Buffer) => integerOf(bytes.readBigInt64LE()),
  toBuffer: (value: number | bigint) => Buffer.from(BigInt64Array.of(BigInt(value)).buffer),
  fromJSON: (value: number) => value,
  toJSON: Number,
  isValid: (value: unknown) =>
    Number.isSafeInteger(value) ||
    (typeof value === "bigint" && BigInt.asIntN(64, value) === value),
  compare: (a: number, b: number) => a < b ? -1 : +(a > b),
});

type Collection = avro.types.ArrayType | avro.types.MapType;

/** `adapt` gives what stands in for each array's and map's type. */
function typeOf(
  texts: readonly string[],
  primitives: Record<string, avro.Type>,
  adapt: (type: Collection) => avro.Type = (type) => type,
): avro.Type {
  const registry = { ...primitives };
  // One with attributes, such as a logical type's, isn't looked up by its name.
  const typeHook = (schema: avro.Schema): avro.Type | undefined => {
    const { type = "", logicalType = "" } = schema as { type?: string; logicalType?: string };
    if (type === "array") return adapt(new ArrayType(schema, options));
    if (type === "map") return adapt(new MapType(schema, options));
    return Object.hasOwn(primitives, type) && !Object.hasOwn(CONVERSIONS, logicalType)
      ? primitives[type]
      : undefined;
  };
  const options = { registry, typeHook, logicalTypes: LOGICAL_TYPES, omitRecordMethods: true };
  return texts.map((text) => avro.Type.forSchema(JSON.parse(text), options)).at(-1)!;
}

/** avsc's place in the bytes that it reads. */
interface Tap {
  pos: number;
  readLong(): number;
}

export function decoderOf({ text, references }: RegisteredSchema): Decode {
  let reading: Content;
  // Text that is cut from the whole batch costs far less than decoding each string.
  const string = Object.create(avro.Type.forSchema("string"), {
    _read: {
      value(tap: Tap): string {
        const length = tap.readLong(), start = tap.pos;
        if (!(length >= 0 && (tap.pos += length) <= reading.end)) {
          throw new Error("it is cut short");
        }
        const found = reading.chunk.text(start, tap.pos);
        if (found === undefined) throw new Error("not valid UTF-8");
        return found;
      },
    },
  });
  // avsc would believe a damaged count of items, and read on for ever.
  const bounded = (type: Collection): avro.Type => {
    const items = ("itemsType" in type ? type.itemsType : type.valuesType) as unknown as {
      _read(tap: Tap): unknown;
    };
    const isMap = !("itemsType" in type);
    const value = (tap: Tap): unknown => {
      const found: unknown[] = [];
      for (let count; (count = tap.readLong());) {
        // A negative count is followed by the block's size.
        if (count < 0) tap.readLong();
        if (found.length + Math.abs(count) > reading.end - reading.start) {
          throw new Error("a count in it is too large");
        }
        for (let left = Math.abs(count); left > 0; left--) {
          if (tap.pos > reading.end) throw new Error("it is cut short");
          found.push(isMap ? [string._read(tap), items._read(tap)] : items._read(tap));
        }
      }
      return isMap ? Object.fromEntries(found as [string, unknown][]) : found;
    };
    return Object.create(type, { _read: { value } });
  };
  const [quick, exact] = [{ string }, { string, long: EXACT_LONG }]
    .map((primitives) =>
      typeOf([...references.values(), text], primitives as Record<string, avro.Type>, bounded)
    );
  let type = quick!;
  return function decode(content: Content): unknown {
    const { bytes, start, end } = reading = content;
    try {
      const { value, offset } = type.decode(bytes, start);
      if (offset === end) return value;
    } catch (error) {
      if (type === exact || !/precision loss/.test((error as Error).message)) throw error;
      // Where one long is that large, as ids are, the next message's will be too.
      type = exact!;
      return decode(content);
    }
    throw new Error("its length doesn't fit its Avro schema");
  };
}

export function encoderOf(text: string): (record: unknown) => Uint8Array {
  const type = typeOf([text], { long: EXACT_LONG });
  const errorHook = (path: string[], value: unknown, expected: avro.Type): never => {
    throw new Error(`${path.join(".") || "it"} is ${preview(value)}, not ${expected}`);
  };
  return (record) => {
    try {
      return type.toBuffer(record);
    } catch (error) {
      // This names the field.
      type.isValid(record, { errorHook });
      throw error;
    }
  };
}
