/**
 * What a Delta table's log says of a file's values, so that readers can skip it. It comes from the
 * file's footer.
 *
 * @module
 */
import {
  type ColumnChunk,
  parquetMetadataAsync,
  parquetSchema,
  type SchemaElement,
} from "hyparquet";
import type { FileStore } from "../staged/rewrite/file_store.ts";

const FOOTER_GUESS_BYTES = 1 << 14;

export async function statisticsOf(store: FileStore, path: string, size: number): Promise<string> {
  const slice = async (start: number, end = size): Promise<ArrayBuffer> =>
    new Uint8Array(await store.slice(path, start, end)).buffer;
  const metadata = await parquetMetadataAsync({ byteLength: size, slice }, {
    initialFetchSize: FOOTER_GUESS_BYTES,
  });
  const chunks = Map.groupBy(
    metadata.row_groups.flatMap(({ columns }) => columns.map((column) => column.meta_data!)),
    ({ path_in_schema: [name] }) => name,
  );
  const columns = parquetSchema(metadata).children.filter(({ children }) => children.length === 0)
    .map(({ element }) => ({
      name: element.name,
      ...summaryOf(element, chunks.get(element.name) ?? []),
    }));
  const each = (part: "min" | "max" | "nulls"): object =>
    Object.fromEntries(columns.map((column) => [column.name, column[part]]));
  return JSON.stringify({
    numRecords: Number(metadata.num_rows),
    minValues: each("min"),
    maxValues: each("max"),
    nullCount: each("nulls"),
  });
}

function summaryOf(
  { converted_type: kind }: SchemaElement,
  chunks: readonly NonNullable<ColumnChunk["meta_data"]>[],
): { nulls: number; min?: unknown; max?: unknown } {
  let nulls = 0, min = Infinity, max = -Infinity;
  for (const { num_values, statistics } of chunks) {
    nulls += Number(statistics!.null_count);
    if (statistics!.null_count === num_values) continue;
    min = Math.min(min, Number(statistics!.min_value));
    max = Math.max(max, Number(statistics!.max_value));
  }
  // A decimal's bounds would be rounded.
  if (kind === "DECIMAL" || !Number.isFinite(min) || !Number.isFinite(max)) return { nulls };
  if (!kind) return { nulls, min, max };
  const [least, greatest] = [min, max].map((time) => new Date(time).toJSON());
  // Readers take only years of four digits.
  if (!/^\d/.test(least!) || !/^\d/.test(greatest!)) return { nulls };
  const length = kind === "DATE" ? "2026-01-31".length : undefined;
  return { nulls, min: least!.slice(0, length), max: greatest!.slice(0, length) };
}
