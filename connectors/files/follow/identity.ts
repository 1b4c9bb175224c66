/**
 * A file that grows has no checksum, and its name and inode change when it is rotated or replaced.
 * What stays is how it starts, so it is known by its content up to the end of its first record.
 *
 * @module
 */
import type { Buffer } from "node:buffer";
import { hash } from "node:crypto";
import { localFile } from "../../common/input_file.ts";
import { type Content, openContent, ReadBuffer } from "../content.ts";
import type { Layout, TextLayout } from "../layout.ts";
import type { FieldOptions } from "../options.ts";
import { TextFile } from "../text_file.ts";

/** What is stored about a followed file. */
export interface Followed {
  layout: Layout;
  head: { length: number; digest: string };
}

/** Files that agree this far, or as far as the shorter goes, are copies. */
const COMPARED_BYTES = 1 << 16;

export function statOf(path: string): Deno.FileInfo | undefined {
  try {
    return Deno.statSync(path);
  } catch {
    return undefined;
  }
}

/** Gives nothing while the file has no whole record. */
export async function identify(
  path: string,
  layout: Layout,
  options: FieldOptions,
): Promise<Followed | undefined> {
  const length = layout.format === "parquet"
    ? COMPARED_BYTES
    : await endOfFirstRecord(path, layout, options);
  return length === undefined
    ? undefined
    : { layout, head: { length, digest: digestOf(await startOf(path, layout, length)) } };
}

/** Makes a function that tells whether the file at a path is a followed one. */
export function matcher(path: string): (followed: Followed) => Promise<boolean> {
  const digests = new Map<string, Promise<string | undefined>>();
  return async ({ layout, head: { length, digest } }) =>
    digest === await digests.getOrInsertComputed(
      `${encodingOf(layout)} ${length}`,
      () => startOf(path, layout, length).then(digestOf, () => undefined),
    );
}

export async function areCopies(paths: [string, string], layout: Layout): Promise<boolean> {
  const [a, b] = await Promise.all(paths.map((path) => startOf(path, layout, COMPARED_BYTES)));
  return a!.subarray(0, b!.length).equals(b!.subarray(0, a!.length));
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
      const framer = file.framerOf(cut);
      if (framer.advance()) return cut.from.offset + framer.end;
    }
    return undefined;
  });
}

function startOf(path: string, layout: Layout, length: number): Promise<Buffer> {
  return withContent(path, layout, (content) => content.read(0, length));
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

function digestOf(bytes: Uint8Array): string {
  return hash("sha256", bytes, "hex").slice(0, 32);
}
