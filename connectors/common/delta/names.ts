import { WeirError } from "../../../runtime/failures/errors.ts";

/** The folder that makes a Delta table of the one that it is in. */
export const DELTA_LOG = "_delta_log";

/** For a table that is reached through a pattern or a folder above it. */
export function deltaRefusal(table: string): WeirError {
  return new WeirError(
    `Cannot read ${table} with other files: it is a Delta table, whose folder also holds rows that ` +
      "were deleted. Name the table's folder by itself, without --follow",
  );
}
