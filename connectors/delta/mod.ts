/**
 * Writes Delta Lake tables. `fromParquet` reads them.
 *
 * @module
 */
export { listDelta } from "../common/delta/files.ts";
export { toDelta } from "./sink.ts";
