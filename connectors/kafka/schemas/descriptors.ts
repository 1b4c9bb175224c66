/**
 * Some clients register a Protobuf schema as a compiled descriptor in base64, and some registries give
 * it back so. It is turned into text here, so that all schemas take one way from then on.
 *
 * @module
 */
import protobuf from "protobufjs";

/** The parts of Google's descriptor.proto that decoding depends on. */
const DESCRIPTOR = protobuf.parse(`
  message File {
    optional string package = 2; repeated string imports = 3; repeated Message messages = 4;
    repeated Enum enums = 5; optional string syntax = 12;
  }
  message Message {
    message Options { optional bool isMapEntry = 7; }
    optional string name = 1; repeated Field fields = 2; repeated Message messages = 3;
    repeated Enum enums = 4; optional Options options = 7;
  }
  message Field {
    optional string name = 1; optional int32 number = 3; optional int32 label = 4;
    optional int32 type = 5; optional string typeName = 6; optional int32 oneof = 9;
  }
  message Enum {
    message Value { optional string name = 1; optional int32 number = 2; }
    optional string name = 1; repeated Value values = 2;
  }`).root.lookupType("File");

interface Field {
  name: string;
  number: number;
  label: number;
  type: number;
  typeName: string;
}

interface Scope {
  messages: (Scope & { name: string; fields: Field[]; options: { isMapEntry: boolean } | null })[];
  enums: { name: string; values: { name: string; number: number }[] }[];
}

/** By their numbers in a descriptor. */
const SCALARS =
  ",double,float,int64,uint64,int32,fixed64,fixed32,bool,string,,,bytes,uint32,,sfixed32,sfixed64,sint32,sint64"
    .split(",");
const REPEATED = 3;

function typeOf({ type, typeName }: Field): string {
  return typeName || SCALARS[type]!;
}

function textOf({ messages, enums }: Scope, isProto3: boolean): string {
  const enumTexts = enums.map(({ name, values }) =>
    `enum ${name} { option allow_alias = true; ${
      values.map((each) => `${each.name} = ${each.number};`).join(" ")
    } }`
  );
  // A map's entry stays among the messages, since it counts in the indexes that lead to a type.
  const messageTexts = messages.map((message) => {
    const fields = message.fields.map((field) => {
      const entry = message.messages.find(({ name, options }) =>
        options?.isMapEntry && field.typeName.endsWith(`.${name}`)
      );
      // A field of a oneof can tell whether it was set, as an optional one can.
      const label = field.label === REPEATED
        ? "repeated"
        : !isProto3 || Object.hasOwn(field, "oneof")
        ? "optional"
        : "";
      return `${
        entry ? `map<${entry.fields.map(typeOf)}>` : `${label} ${typeOf(field)}`
      } ${field.name} = ${field.number};`;
    });
    return `message ${message.name} { ${textOf(message, isProto3)} ${fields.join(" ")} }`;
  });
  return [...enumTexts, ...messageTexts].join("\n");
}

/** A schema's text, however the registry has given it. */
export function asText(schema: string): string {
  if (!/^[\w+/]+=*$/.test(schema)) return schema;
  const file = DESCRIPTOR.decode(Uint8Array.fromBase64(schema)) as unknown as Scope & {
    package: string;
    imports: string[];
    syntax: string;
  };
  const isProto3 = file.syntax === "proto3";
  return [
    `syntax = "proto${isProto3 ? 3 : 2}";`,
    file.package && `package ${file.package};`,
    ...file.imports.map((name) => `import ${JSON.stringify(name)};`),
    textOf(file, isProto3),
  ].join("\n");
}
