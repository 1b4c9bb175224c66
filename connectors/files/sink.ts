import { Buffer } from "node:buffer";
import type { Sink } from "../../runtime/contracts/sink.ts";
import { jsonOf } from "../common/json.ts";
import type { FileFormat } from "../common/staged/format.ts";
import { type RollOptions, stagedSink } from "../common/staged/sink.ts";

const JSON_LINES: FileFormat<unknown, null> = {
  extension: "jsonl",
  buffer() {
    const parts: Uint8Array[] = [];
    return {
      bytes: 0,
      append(this: { bytes: number }, rows): void {
        parts.push(Buffer.from(`${rows.map(jsonOf).join("\n")}\n`));
        this.bytes += parts.at(-1)!.length;
      },
      encode: () => ({ parts: [Buffer.concat(parts)], index: null }),
    };
  },
};

/**
 * Writes records to JSON Lines files in a folder, exactly once. A file gets its `.jsonl` name only
 * when it is whole and a checkpoint covers it: at 128 MB, after `rollAfter`, or when the run ends.
 *
 * ```ts
 * import { toJsonLines } from "@weir/flow/files";
 *
 * const alerts = toJsonLines("out/alerts", { rollAfter: "1m" });
 * ```
 */
export function toJsonLines(folder: string, { rollAfter }: RollOptions = {}): Sink<unknown> {
  return stagedSink("JSON Lines files", { folder, format: JSON_LINES, rollAfter });
}
