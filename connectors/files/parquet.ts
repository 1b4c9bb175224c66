import type { InputFile } from "../common/input_file.ts";
import type { ParquetFile } from "../parquet/reader.ts";

/** Times without a zone come as text, so that they are read as those of a table would be. */
export async function openParquetFile(
  file: InputFile,
  localTimesAsText = true,
): Promise<ParquetFile> {
  // Jobs that read no Parquet don't have to load the decoders.
  return (await import("../parquet/reader.ts")).openParquet(file, { localTimesAsText });
}
