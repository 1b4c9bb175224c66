/**
 * A checkpoint of a Delta table's log is a Parquet file with a row for each action that still counts.
 *
 * @module
 */
import { parquetReadObjects, type SchemaElement } from "hyparquet";
import { compressors } from "hyparquet-compressors";
import { parquetWriteBuffer } from "hyparquet-writer/src/write.js";
import type { Action } from "./actions.ts";

type Type = "string" | "long" | "int" | "boolean" | "strings" | "map" | { [name: string]: Type };

const COLUMNS = {
  txn: { appId: "string", version: "long", lastUpdated: "long" },
  add: {
    path: "string",
    partitionValues: "map",
    size: "long",
    modificationTime: "long",
    dataChange: "boolean",
    stats: "string",
    tags: "map",
  },
  remove: { path: "string", deletionTimestamp: "long", dataChange: "boolean" },
  metaData: {
    id: "string",
    name: "string",
    description: "string",
    format: { provider: "string", options: "map" },
    schemaString: "string",
    partitionColumns: "strings",
    createdTime: "long",
    configuration: "map",
  },
  protocol: {
    minReaderVersion: "int",
    minWriterVersion: "int",
    readerFeatures: "strings",
    writerFeatures: "strings",
  },
} satisfies Record<string, Type>;

const TEXT = { type: "BYTE_ARRAY", converted_type: "UTF8" } as const;
const LEAVES = {
  string: TEXT,
  long: { type: "INT64" },
  int: { type: "INT32" },
  boolean: { type: "BOOLEAN" },
} as const;

export function encodeCheckpoint(actions: readonly Action[]): Uint8Array {
  const columns = Object.entries(COLUMNS) as [keyof typeof COLUMNS, Type][];
  const buffer = parquetWriteBuffer({
    schema: schemaOf("schema", COLUMNS).with(0, { name: "schema", num_children: columns.length }),
    columnData: columns.map(([name, type]) => ({
      name,
      data: actions.map((action) => converted(action[name], type, BigInt)),
    })),
    statistics: false,
    rowGroupSize: actions.length,
  });
  return new Uint8Array(buffer);
}

export async function decodeCheckpoint(bytes: Uint8Array): Promise<Action[]> {
  const rows = await parquetReadObjects({ file: new Uint8Array(bytes).buffer, compressors });
  return rows.map((row) => converted(row, COLUMNS, Number) as Action);
}

function schemaOf(name: string, type: Type): SchemaElement[] {
  const own = { name, repetition_type: "OPTIONAL" } as const;
  if (typeof type === "object") {
    const fields = Object.entries(type);
    return [
      { ...own, num_children: fields.length },
      ...fields.flatMap((each) => schemaOf(...each)),
    ];
  }
  if (type === "strings") {
    return [
      { ...own, num_children: 1, converted_type: "LIST" },
      { name: "list", repetition_type: "REPEATED", num_children: 1 },
      { name: "element", repetition_type: "REQUIRED", ...TEXT },
    ];
  }
  if (type !== "map") return [{ ...own, ...LEAVES[type] }];
  return [
    { ...own, num_children: 1, converted_type: "MAP" },
    { name: "key_value", repetition_type: "REPEATED", num_children: 2 },
    { name: "key", repetition_type: "REQUIRED", ...TEXT },
    { name: "value", repetition_type: "OPTIONAL", ...TEXT },
  ];
}

/** A value with its 64-bit integers in another form, and with `undefined` for null. */
function converted(value: unknown, type: Type, long: typeof BigInt | typeof Number): unknown {
  if (value === null || value === undefined) return undefined;
  if (type === "long") return long(value as number);
  if (typeof type !== "object") return value;
  const fields = Object.entries(type)
    .map(([name, type]) => [name, converted((value as Record<string, unknown>)[name], type, long)]);
  return { ...value, ...Object.fromEntries(fields) };
}
