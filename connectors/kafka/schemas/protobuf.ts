/**
 * Protocol Buffers, by protobufjs. Fields keep their names, enums are text, and timestamps are dates.
 *
 * @module
 */
import protobuf from "protobufjs";
import { preview } from "../../../runtime/failures/errors.ts";
import { type Decode, integerOf } from "./codec.ts";
import { asText } from "./descriptors.ts";
import type { RegisteredSchema } from "./registry.ts";

type Fields = Record<string, unknown>;

const TIMESTAMP = ".google.protobuf.Timestamp";
const LONG = /64$/;

/** The messages that a file declares at its top, in order. */
function messagesOf(
  text: string,
  references: ReadonlyMap<string, string> = new Map(),
): protobuf.Type[] {
  const root = new protobuf.Root(), added = new Set<string>();
  const add = (text: string): protobuf.IParserResult => {
    const parsed = protobuf.parse(text, root, { keepCase: true });
    for (const name of parsed.imports ?? []) {
      if (added.has(name)) continue;
      added.add(name);
      // Registries leave out Google's own files. One that is missing matters only if a field needs it.
      const known = protobuf.common.get(name), given = references.get(name);
      if (known) root.addJSON(known.nested!);
      else if (given !== undefined && !name.startsWith("google/protobuf/")) add(asText(given));
    }
    return parsed;
  };
  // In the shared root, the file's messages are mixed with those of its imports.
  const alone = protobuf.parse(text, { keepCase: true }), scope = add(text).package;
  const own = (scope ? alone.root.lookup(scope) as protobuf.Namespace : alone.root).nestedArray;
  root.resolveAll();
  return typesAmong(own).map(({ fullName }) => root.lookupType(fullName));
}

function typesAmong(all: readonly protobuf.ReflectionObject[]): protobuf.Type[] {
  return all.filter((each) => each instanceof protobuf.Type);
}

/** Converts a field's value, or each one of its list or map. */
function overEach(
  field: protobuf.Field,
  value: unknown,
  convert: (value: unknown) => unknown,
): unknown {
  if (field.repeated) return Array.isArray(value) ? value.map(convert) : value;
  if (!field.map || typeof value !== "object") return convert(value);
  return Object.fromEntries(Object.entries(value!).map(([key, each]) => [key, convert(each)]));
}

function rowOf(type: protobuf.Type, message: Fields): unknown {
  if (type.fullName === TIMESTAMP) {
    return new Date(
      1000 * Number(String(message.seconds)) + Math.floor(message.nanos as number / 1e6),
    );
  }
  return Object.fromEntries(type.fieldsArray.map((field) => {
    const { name, resolvedType: kind } = field, value = message[name];
    // A field that can tell whether it was set is null if it wasn't. Any other has its default.
    if (value === null || (field.hasPresence && !Object.hasOwn(message, name))) return [name, null];
    const converted = overEach(field, value, (each) => {
      if (kind instanceof protobuf.Type) return rowOf(kind, each as Fields);
      if (kind) return kind.valuesById[each as number] ?? each;
      if (field.type === "bytes") return Uint8Array.from(each as Uint8Array);
      return LONG.test(field.type) ? integerOf(BigInt(String(each))) : each;
    });
    return [
      name,
      field.map
        ? withPlainKeys(field as unknown as protobuf.MapField, converted as Fields)
        : converted,
    ];
  }));
}

/** The library keeps a key of 64 bits as eight characters. */
function withPlainKeys({ keyType }: protobuf.MapField, entries: Fields): Fields {
  if (!LONG.test(keyType)) return entries;
  const isUnsigned = /^(uint|fixed)/.test(keyType);
  return Object.fromEntries(
    Object.entries(entries).map((
      [key, value],
    ) => [String(protobuf.util.longFromHash(key, isUnsigned)), value]),
  );
}

export function decoderOf({ text, references }: RegisteredSchema): Decode {
  const messages = messagesOf(asText(text), references);
  return ({ bytes, start, end }) => {
    const reader = protobuf.Reader.create(bytes.subarray(start, end));
    // A list of indexes leads to the message's type. An empty one stands for the first.
    let type = messages[0], choices = messages;
    for (let left = reader.sint32(); left > 0; left--) {
      type = choices[reader.sint32()];
      choices = typesAmong(type?.nestedArray ?? []);
    }
    if (!type) throw new Error("its schema has no such message");
    return rowOf(type, type.decode(reader) as unknown as Fields);
  };
}

/** The library would write a value of a wrong type as some other value, so each is checked here. */
function scalarOf({ type, name }: protobuf.Field, value: unknown): unknown {
  const [, kind, bits] = /^(\D+)(\d*)$/.exec(type)!;
  if (bits && (typeof value === "bigint" || Number.isSafeInteger(value))) {
    const whole = BigInt(value as number),
      wrap = /^(uint|fixed)$/.test(kind!) ? BigInt.asUintN : BigInt.asIntN;
    if (wrap(Number(bits), whole) === whole) return bits === "64" ? String(whole) : Number(whole);
  }
  const expected = { string: "string", bool: "boolean", double: "number", float: "number" }[type];
  if (typeof value === expected || (type === "bytes" && value instanceof Uint8Array)) return value;
  throw new Error(`${name} is ${preview(value)}, not ${type}`);
}

function messageOf(type: protobuf.Type, record: unknown): Fields {
  if (type.fullName === TIMESTAMP && record instanceof Date) {
    const seconds = Math.floor(+record / 1000);
    return { seconds, nanos: (+record - 1000 * seconds) * 1e6 };
  }
  if (typeof record !== "object" || record === null) {
    throw new Error(`${preview(record)} is not a ${type.name}`);
  }
  return Object.fromEntries(type.fieldsArray.flatMap((field) => {
    const { name, resolvedType: kind } = field, value = (record as Fields)[name] ?? null;
    if (value === null) return [];
    if (field.repeated ? !Array.isArray(value) : field.map && typeof value !== "object") {
      throw new Error(`${name} is ${preview(value)}, not a ${field.map ? "map" : "list"}`);
    }
    return [[
      name,
      overEach(field, value, (each) => {
        if (kind instanceof protobuf.Type) return messageOf(kind, each);
        if (!kind) return scalarOf(field, each);
        if (Object.hasOwn(kind.values, each as string)) return kind.values[each as string];
        if (Number.isInteger(each)) return each;
        throw new Error(
          `${name} is ${preview(each)}, not one of ${Object.keys(kind.values).join(", ")}`,
        );
      }),
    ]];
  }));
}

/** Records are written as the file's first message. */
export function encoderOf(text: string): (record: unknown) => Uint8Array {
  const [type] = messagesOf(text);
  if (!type) throw new Error("it declares no message");
  return (record) =>
    type.encode(messageOf(type, record), protobuf.Writer.create().sint32(0)).finish();
}
