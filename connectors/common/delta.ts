import { WeirError } from "../../runtime/failures/errors.ts";

/** The folder that makes a Delta table of the one that it is in. */
export const DELTA_LOG = "_delta_log";

export function deltaRefusal(table: string): WeirError {
  return new WeirError(
    `Cannot read ${table}: it is a Delta table, whose files also hold rows that were deleted or never ` +
      "committed. Export it as plain Parquet, or name the files to read with a pattern",
  );
}
