import { Buffer } from "node:buffer";
import type { InputFile } from "../../common/input_file.ts";

/** An archive starts with its first member, or with its index if it has none. */
const STARTS = ["PK\x03\x04", "PK\x05\x06"];

/** Whether a file is a zip archive, as a workbook also is. */
export async function isZip(file: InputFile): Promise<boolean> {
  return STARTS.includes((await file.read(Buffer.alloc(4), 0)).toString("latin1"));
}
