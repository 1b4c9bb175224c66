/**
 * Tells whether a file is one that is being followed. A file that grows has no checksum. Its name
 * changes when it is rotated, its inode when it is zipped or replaced, and the next log may start
 * with the same lines. So it is known by its first hundred lines, and its inode settles a tie.
 *
 * @module
 */
import type { Buffer } from "node:buffer";
import { hash } from "node:crypto";
import { crc32 } from "node:zlib";
import { localFile } from "../../common/input_file.ts";
import { type Content, openContent, ReadBuffer } from "../content.ts";
import type { Layout, TextLayout } from "../layout.ts";
import type { FieldOptions } from "../options.ts";
import { TextFile } from "../text_file.ts";

/** What is stored about a followed file. Format 1 has only the first two. */
export interface Followed {
  layout: Layout;
  /** Its content up to the end of its first record. */
  head: { length: number; digest: string };
  /** The checksums of the lines after that, as far as they have been seen. */
  lines?: number[];
  inode?: string;
  size?: number;
  modifiedAt?: number;
  /** Whether it has left the path at which it was found. */
  rotated?: boolean;
}

/**
 * How a file compares with a followed one. One that is `shorter` agrees as far as it goes, and one
 * that is `edited` has most of its lines.
 */
export type Likeness = "same" | "shorter" | "edited" | "other";

const COMPARED_BYTES = 1 << 16;
const COMPARED_LINES = 100;

export function statOf(path: string): Deno.FileInfo | undefined {
  try {
    return Deno.statSync(path);
  } catch {
    return undefined;
  }
}

/** A file as it is at one moment. Its start is read once for any number of comparisons. */
export class Candidate {
  readonly #starts = new Map<string, Promise<Buffer | undefined>>();

  private constructor(readonly path: string, readonly info: Deno.FileInfo) {}

  static at(path: string): Candidate | undefined {
    const info = statOf(path);
    return info?.isFile ? new Candidate(path, info) : undefined;
  }

  /** The number of a deleted file is soon used again, but not with the same birth. */
  get inode(): string {
    return `${this.info.ino ?? this.path} ${this.info.birthtime?.getTime()}`;
  }

  get modifiedAt(): number {
    return this.info.mtime?.getTime() ?? 0;
  }

  async likenessTo(followed: Followed): Promise<Likeness> {
    const { lines: known = [], inode, size = 0 } = followed;
    const lines = await this.#linesAfterHead(followed);
    if (!lines) return "other";
    if (known.every((line, i) => i >= lines.length || line === lines[i])) {
      return lines.length < known.length ? "shorter" : "same";
    }
    const missing = known.filter((line) => !lines.includes(line)).length;
    const wasTruncated = inode !== this.inode || this.info.size < size;
    return 2 * missing <= known.length || (missing === 1 && !wasTruncated) ? "edited" : "other";
  }

  /** What is known of a followed file, now that it has turned out to be this one. */
  async update(followed: Followed): Promise<Followed> {
    const { inode, modifiedAt, info: { size } } = this;
    return { ...followed, lines: await this.#linesAfterHead(followed), inode, size, modifiedAt };
  }

  /** Gives nothing while the file has no whole record. */
  async identify(layout: Layout, options: FieldOptions): Promise<Followed | undefined> {
    const length = layout.format === "parquet"
      ? COMPARED_BYTES
      : await endOfFirstRecord(this.path, layout, options);
    const start = length === undefined ? undefined : await this.#start(layout, length);
    return start &&
      await this.update({ layout, head: { length: length!, digest: digestOf(start, length!) } });
  }

  /** Whether two files agree at their start, as far as the shorter goes. */
  async startsAs(other: Candidate, layout: Layout): Promise<boolean> {
    const a = await this.#start(layout, 0), b = await other.#start(layout, 0);
    return Boolean(a && b && a.subarray(0, b.length).equals(b.subarray(0, a.length)));
  }

  /** Gives nothing if it has another head. Only formats that grow by lines have any. */
  async #linesAfterHead({ layout, head }: Followed): Promise<number[] | undefined> {
    const start = await this.#start(layout, head.length), lines: number[] = [];
    if (!start || digestOf(start, head.length) !== head.digest) return undefined;
    if (!("newline" in layout)) return lines;
    let from = start.indexOf(layout.newline, head.length) + 1;
    for (let end; from > 0 && lines.length < COMPARED_LINES; from = end + 1) {
      if ((end = start.indexOf(layout.newline, from)) >= 0) {
        lines.push(crc32(start.subarray(from, end)));
      }
    }
    return lines;
  }

  /** At least 64 kB more than `headLength`, if it has that much. Nothing if it can't be read. */
  #start(layout: Layout, headLength: number): Promise<Buffer | undefined> {
    const length = (Math.floor(headLength / COMPARED_BYTES) + 2) * COMPARED_BYTES;
    return this.#starts.getOrInsertComputed(
      `${encodingOf(layout)} ${length}`,
      () =>
        withContent(this.path, layout, (content) => content.read(0, length)).catch(() => undefined),
    );
  }
}

function endOfFirstRecord(
  path: string,
  layout: TextLayout,
  options: FieldOptions,
): Promise<number | undefined> {
  return withContent(path, layout, async (content) => {
    const file = new TextFile(content, layout, options);
    for await (
      const cut of file.cuts(file.start, { size: 1 << 12, buffer: new ReadBuffer(), growing: true })
    ) {
      if (cut.oversized) return cut.from.offset + cut.bytes.length;
      const framer = file.framerOf(cut);
      if (framer.advance()) return cut.from.offset + framer.end;
    }
    return undefined;
  });
}

async function withContent<V>(
  path: string,
  layout: Layout,
  use: (content: Content) => Promise<V>,
): Promise<V> {
  const content = await openContent(localFile(path, 0), {
    encoding: encodingOf(layout),
    growing: true,
  });
  return await use(content).finally(() => content.close());
}

function encodingOf(layout: Layout): string | undefined {
  return layout.format === "parquet" ? undefined : layout.encoding;
}

function digestOf(bytes: Uint8Array, length: number): string {
  return hash("sha256", bytes.subarray(0, length), "hex").slice(0, 32);
}
