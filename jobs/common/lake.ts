import { join } from "node:path";
import { type Columns, type Row, type Sink, z } from "@weir/flow";
import { toDelta } from "@weir/flow/delta";
import { type ParquetSinkOptions, toParquet } from "@weir/flow/parquet";
import { folderIn } from "./places.ts";

export const LAKE_FLAGS = {
  lake: z.string().min(1).optional().describe(
    "The lake's folder or s3:// address, in place of OUT/lake",
  ),
  // Naming the default doesn't make it another run.
  lakeFormat: z.enum(["parquet", "delta"]).transform((format) =>
    format === "delta" ? format : undefined
  )
    .optional().describe(
      "Write the lake's tables as plain Parquet, the default, or for Delta Lake",
    ),
};

export interface LakeFlags {
  lake?: string;
  lakeFormat?: "delta";
}

/** Where a job's tables go, and in which format. */
export class Lake {
  readonly folder: string;
  readonly #isDelta: boolean;

  constructor(out: string, flags: LakeFlags) {
    this.folder = flags.lake ?? join(out, "lake");
    this.#isDelta = flags.lakeFormat === "delta";
  }

  /** What a summary calls the format. */
  get format(): string {
    return this.#isDelta ? "Delta" : "Parquet";
  }

  sink<const C extends Columns>(table: string, options: ParquetSinkOptions<C>): Sink<Row<C>> {
    return (this.#isDelta ? toDelta : toParquet)(folderIn(this.folder, table), options);
  }
}
