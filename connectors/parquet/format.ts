/**
 * Lays out Parquet's pages and footer, with hyparquet-writer's encoders. A file is its row groups
 * and then a footer made from their index, so one that is cut off can be finished from the index.
 *
 * @module
 */
import { Buffer } from "node:buffer";
import { constants, zstdCompressSync } from "node:zlib";
import type { ColumnChunk, RowGroup } from "hyparquet";
import { ByteWriter } from "hyparquet-writer/src/bytewriter.js";
import { writePageHeader } from "hyparquet-writer/src/datapage.js";
import { writeMetadata } from "hyparquet-writer/src/metadata.js";
import type { ColumnBuffer } from "./column_buffer.ts";
import { type Field, type Leaf, leavesOf } from "./fields.ts";
import { elementOf, schemaOf } from "./schema.ts";

export const MAGIC: Uint8Array = new TextEncoder().encode("PAR1");

/** What the footer needs to know of one column in one row group. Checkpoints store it. */
type ChunkIndex = [
  bytes: number,
  rawBytes: number,
  values: number,
  nulls: number,
  min: number,
  max: number,
];

export interface GroupIndex {
  rows: number;
  chunks: ChunkIndex[];
}

const FASTEST = { [constants.ZSTD_c_compressionLevel]: 1 };

/** Encodes a row group, with one page for each leaf. */
export function encodeGroup(
  buffers: readonly ColumnBuffer[],
  rows: number,
): { parts: Uint8Array[]; index: GroupIndex } {
  const parts: Uint8Array[] = [];
  const chunks = buffers.map((buffer): ChunkIndex => {
    const { leaf, definitions, repetitions, values: { bytes, min, max } } = buffer;
    const levels = [repetitions.encode(leaf.repetition), definitions.encode(leaf.definition)];
    const raw = definitions.length === 0 ? bytes : Buffer.concat([...levels, bytes]);
    const page = zstdCompressSync(raw, {
      params: FASTEST,
      chunkSize: Math.min(raw.length + 64, 1 << 16),
    });
    const values = definitions.length || rows, nulls = definitions.countBelow(leaf.definition);
    const header = new ByteWriter(64);
    writePageHeader(header, {
      type: "DATA_PAGE",
      uncompressed_page_size: raw.length,
      compressed_page_size: page.length,
      data_page_header: {
        num_values: values,
        encoding: "PLAIN",
        definition_level_encoding: "RLE",
        repetition_level_encoding: "RLE",
      },
    });
    parts.push(header.getBytes(), page);
    return [header.offset + page.length, header.offset + raw.length, values, nulls, min, max];
  });
  return { parts, index: { rows, chunks } };
}

export function encodeFooter(
  columns: readonly Field[],
  groups: readonly GroupIndex[],
): Uint8Array {
  const leaves = leavesOf(columns);
  let offset = MAGIC.length;
  const row_groups = groups.map(({ rows, chunks }): RowGroup => ({
    num_rows: BigInt(rows),
    total_byte_size: BigInt(chunks.reduce((sum, chunk) => sum + chunk[1], 0)),
    columns: chunks.map((chunk, i) => {
      const described = describeChunk(leaves[i]!, chunk, offset);
      offset += chunk[0];
      return described;
    }),
  }));
  const writer = new ByteWriter();
  writeMetadata(writer, {
    version: 1,
    created_by: "weir",
    schema: [{ name: "schema", num_children: columns.length }, ...columns.flatMap(schemaOf)],
    num_rows: BigInt(groups.reduce((sum, group) => sum + group.rows, 0)),
    row_groups,
    metadata_length: 0,
  });
  writer.appendBytes(MAGIC);
  return writer.getBytes();
}

function describeChunk(
  { path, scalar, repetition }: Leaf,
  chunk: ChunkIndex,
  offset: number,
): ColumnChunk {
  const [bytes, rawBytes, values, nulls, min, max] = chunk, type = elementOf(scalar).type!;
  const factor = scalar.kind === "timestamp" && scalar.unit === "MICROS" ? 1000n : 1n;
  const stored = (value: number): number | bigint =>
    type === "INT64" ? BigInt(value) * factor : value;
  const range = min <= max ? { min_value: stored(min), max_value: stored(max) } : {};
  return {
    file_offset: BigInt(offset),
    meta_data: {
      type,
      encodings: ["PLAIN", "RLE"],
      path_in_schema: path.flatMap(({ name, kind }) => kind === "list" ? [name, "list"] : [name]),
      codec: "ZSTD",
      num_values: BigInt(values),
      total_uncompressed_size: BigInt(rawBytes),
      total_compressed_size: BigInt(bytes),
      data_page_offset: BigInt(offset),
      statistics: repetition > 0 ? undefined : { null_count: BigInt(nulls), ...range },
    },
  };
}
