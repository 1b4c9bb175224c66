import { asyncBufferFromFile, parquetMetadataAsync, parquetReadObjects } from "hyparquet";
import { compressors } from "hyparquet-compressors";
import { WeirError } from "@weir/flow";
import { reasonOf } from "../../common/messages.ts";
import type { Tweet } from "../replies.ts";

const COLUMNS = ["id", "created_at", "text", "symbols", "sentiment_score"];

/**
 * The tweets in a file of bronze/tweets, one row group at a time. `fromParquet` would go through the
 * whole file for its checksum, which a request has no time for.
 */
export async function* tweetsInFile(path: string): AsyncGenerator<Tweet[]> {
  try {
    const file = await asyncBufferFromFile(path), metadata = await parquetMetadataAsync(file);
    let rowEnd = 0;
    for (const { num_rows: count } of metadata.row_groups) {
      const rowStart = rowEnd;
      rowEnd += Number(count);
      const options = { file, metadata, compressors, columns: COLUMNS, rowStart, rowEnd };
      const rows = await parquetReadObjects(options);
      yield rows.map((row) => ({ ...row, created_at: Number(row.created_at) }) as Tweet);
    }
  } catch (cause) {
    throw new WeirError(
      `Cannot read ${path}: it is damaged, or not a Parquet file of tweets (${
        reasonOf(cause)
      }). Check the path`,
      { cause },
    );
  }
}
