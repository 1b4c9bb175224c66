import { Buffer } from "node:buffer";
import { pipeline, Readable } from "node:stream";
import { createGunzip } from "node:zlib";
import { fileError, messageOf, WeirError } from "../../runtime/errors.ts";
import type { InputFile } from "../input_file.ts";

/** A file's content as UTF-8, whether it is gzipped, UTF-16 or neither. */
export interface Content {
  /** Whether any part is as quick to reach as any other. If not, going back starts over. */
  readonly seekable: boolean;
  /**
   * The bytes from `offset` on. They are fewer than `length` only at the end, and are valid until
   * the next read into the same `space`.
   */
  read(offset: number, length: number, space?: Space): Promise<Buffer>;
  close(): void;
}

/** Memory for one read after another. Fresh buffers would pile up until a full collection. */
export class Space {
  #bytes = Buffer.alloc(0);

  take(length: number): Buffer {
    if (length > this.#bytes.length) this.#bytes = Buffer.allocUnsafeSlow(length + (length >> 3));
    return this.#bytes.subarray(0, length);
  }
}

const BLOCK_BYTES = 1 << 18;

export async function openContent(file: InputFile): Promise<Content> {
  const head = await file.read(Buffer.alloc(2), 0);
  const gzipped = head[0] === 0x1f && head[1] === 0x8b;
  if (gzipped || utf16Of(head)) return new Decoded(file, gzipped);
  return {
    seekable: true,
    read: (offset, length, space = new Space()) => file.read(space.take(length), offset),
    close: () => {},
  };
}

function utf16Of(head: Uint8Array): string | undefined {
  if (head[0] === 0xff && head[1] === 0xfe) return "utf-16le";
  return head[0] === 0xfe && head[1] === 0xff ? "utf-16be" : undefined;
}

/** Content that can only be decoded from its start. It keeps its place between reads. */
class Decoded implements Content {
  readonly seekable = false;
  readonly #file: InputFile;
  readonly #gzipped: boolean;
  #blocks: AsyncGenerator<Uint8Array> | undefined;
  /** What has been decoded from `#start` on. */
  #held: Uint8Array[] = [];
  #start = 0;

  constructor(file: InputFile, gzipped: boolean) {
    this.#file = file;
    this.#gzipped = gzipped;
  }

  async read(offset: number, length: number, space = new Space()): Promise<Buffer> {
    if (offset < this.#start) this.close();
    const blocks = this.#blocks ??= decode(this.#file, this.#gzipped);
    const held = this.#held;
    let end = held.reduce((sum, block) => sum + block.length, this.#start);
    while (true) {
      while (held.length > 0 && this.#start + held[0]!.length <= offset) {
        this.#start += held.shift()!.length;
      }
      if (end >= offset + length) break;
      const { done, value } = await blocks.next();
      if (done) break;
      held.push(value);
      end += value.length;
    }
    const skipped = offset - this.#start;
    const bytes = space.take(Math.max(0, Math.min(end - offset, length)));
    let at = -skipped;
    for (const block of held) {
      if (at < bytes.length) {
        bytes.set(block.subarray(Math.max(0, -at), bytes.length - at), Math.max(0, at));
      }
      at += block.length;
    }
    return bytes;
  }

  close(): void {
    this.#blocks?.return(undefined);
    this.#blocks = undefined;
    this.#held = [];
    this.#start = 0;
  }
}

async function* blocksOf(file: InputFile): AsyncGenerator<Uint8Array> {
  for (
    let offset = 0, block;
    (block = await file.read(Buffer.allocUnsafeSlow(BLOCK_BYTES), offset)).length > 0;
    offset += block.length
  ) {
    yield block;
  }
}

async function* decode(file: InputFile, gzipped: boolean): AsyncGenerator<Uint8Array> {
  const path = file.name, stored = Readable.from(blocksOf(file), { highWaterMark: 1 });
  // Errors reach the loop below through the last stream.
  const blocks = gzipped
    ? pipeline(stored, createGunzip({ chunkSize: BLOCK_BYTES }), () => {})
    : stored;
  let utf16: TextDecoder | undefined | null = null;
  try {
    for await (const block of blocks) {
      if (utf16 === null) {
        const encoding = utf16Of(block);
        utf16 = encoding ? new TextDecoder(encoding) : undefined;
      }
      yield utf16 ? Buffer.from(utf16.decode(block, { stream: true })) : block;
    }
    if (utf16) yield Buffer.from(utf16.decode());
  } catch (cause) {
    if (!(cause as { code?: string }).code?.startsWith("Z_")) throw fileError("read", path, cause);
    throw new WeirError(
      `Cannot read ${path}: its gzip data is damaged or cut short (${messageOf(cause)}). ` +
        "Get the file again",
      { cause },
    );
  }
}
