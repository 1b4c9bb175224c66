import { Buffer } from "node:buffer";
import { pipeline, Readable } from "node:stream";
import { constants, createGunzip } from "node:zlib";
import { fileError, messageOf } from "../../runtime/failures/errors.ts";
import type { InputFile } from "../common/input_file.ts";
import { needsTranscoding } from "./encoding.ts";
import { HOLE_BYTES, pastHole } from "./hole.ts";
import { FormatError, MAX_PACKING_RATIO, UNCHECKED_BYTES } from "./limits.ts";

/** A file's content, unzipped, and in an encoding whose ASCII bytes are ASCII characters. */
export interface Content {
  readonly gzipped: boolean;
  /** Whether any part is as quick to reach as any other. If not, going back starts over. */
  readonly seekable: boolean;
  /**
   * The bytes from `offset` on. They are fewer than `length` only at the end, and are valid until
   * the next read into the same `buffer`.
   */
  read(offset: number, length: number, buffer?: ReadBuffer): Promise<Buffer>;
  close(): void;
}

/** Memory for one read after another. Fresh buffers would pile up until a full collection. */
export class ReadBuffer {
  #bytes = Buffer.alloc(0);

  take(length: number): Buffer {
    if (length > this.#bytes.length) this.#bytes = Buffer.allocUnsafeSlow(length + (length >> 3));
    return this.#bytes.subarray(0, length);
  }
}

const BLOCK_BYTES = 1 << 18;

export interface ContentOptions {
  encoding?: string;
  /** Whether the file may still be written to, so that its end says nothing. */
  growing?: boolean;
}

export async function openContent(whole: InputFile, options: ContentOptions): Promise<Content> {
  const head = await whole.read(Buffer.alloc(HOLE_BYTES), 0);
  const file = await pastHole(whole, head, options.growing);
  const gzipped = head[0] === 0x1f && head[1] === 0x8b;
  if (gzipped || needsTranscoding(options.encoding)) return new Decoded(file, gzipped, options);
  return {
    gzipped,
    seekable: true,
    read: (offset, length, buffer = new ReadBuffer()) => file.read(buffer.take(length), offset),
    close: () => {},
  };
}

/** Content that can only be decoded from its start. It keeps its place between reads. */
class Decoded implements Content {
  readonly seekable = false;
  readonly #decode: () => AsyncGenerator<Uint8Array>;
  #blocks: AsyncGenerator<Uint8Array> | undefined;
  /** What has been decoded from `#start` on. */
  #held: Uint8Array[] = [];
  #start = 0;

  constructor(file: InputFile, readonly gzipped: boolean, { encoding, growing }: ContentOptions) {
    this.#decode = () => {
      const blocks = gzipped ? unzipped(file, growing) : blocksOf(file);
      return needsTranscoding(encoding) ? transcoded(blocks, encoding, growing) : blocks;
    };
  }

  async read(offset: number, length: number, buffer = new ReadBuffer()): Promise<Buffer> {
    if (offset < this.#start) this.close();
    const blocks = this.#blocks ??= this.#decode();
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
    const bytes = buffer.take(Math.max(0, Math.min(end - offset, length)));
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

async function* unzipped(file: InputFile, growing = false): AsyncGenerator<Uint8Array> {
  const finishFlush = growing ? constants.Z_SYNC_FLUSH : constants.Z_FINISH;
  const gunzip = createGunzip({ chunkSize: BLOCK_BYTES, finishFlush });
  // Errors reach the loop below through the last stream.
  const blocks = pipeline(Readable.from(blocksOf(file), { highWaterMark: 1 }), gunzip, () => {});
  let size = 0;
  try {
    for await (const block of blocks) {
      size += block.length;
      if (size > UNCHECKED_BYTES && size > MAX_PACKING_RATIO * gunzip.bytesWritten) {
        throw new FormatError(
          `it unzips to over ${MAX_PACKING_RATIO} times its size, as a gzip bomb does. ` +
            "If it is real data, unzip it first",
        );
      }
      yield block;
    }
  } catch (cause) {
    const isZlib = (cause as { code?: string }).code?.startsWith("Z_");
    throw isZlib
      ? new FormatError(
        `its gzip data is damaged or cut short (${messageOf(cause)}). Get the file again`,
      )
      : fileError("read", file.name, cause);
  }
}

async function* transcoded(
  blocks: AsyncIterable<Uint8Array>,
  encoding: string,
  growing = false,
): AsyncGenerator<Uint8Array> {
  const decoder = new TextDecoder(encoding);
  for await (const block of blocks) yield Buffer.from(decoder.decode(block, { stream: true }));
  if (!growing) yield Buffer.from(decoder.decode());
}
