import { Buffer } from "node:buffer";
import { localDisk } from "../../runtime/checkpoint/disk.ts";
import { fileError } from "../../runtime/failures/errors.ts";
import { decodeFrame, endOfFrame, type Frame } from "./frames.ts";
import { damaged, pathOf, startsIn } from "./segments.ts";

const SEGMENT_BYTES = 4 << 20;
/** A write that doesn't make its file longer is durable much sooner, so zeros are written ahead. */
const PADDING = new Uint8Array(1 << 18);

/** The writing end of an inbox's segments. Its calls must not overlap. */
export class Log implements Disposable {
  /** The segments' starts, in order. The last is being written. */
  readonly starts: number[];
  /** All before this offset is durable. */
  end = 0;
  readonly #folder: string;
  #file: Deno.FsFile | undefined;
  /** The offset up to which the file has zeros. */
  #padded = 0;

  constructor(folder: string) {
    this.#folder = folder;
    this.starts = startsIn(folder, "log");
  }

  /** Gives each frame with its segment's start, and finds the end. A last write may have been cut off. */
  *recover(): Generator<[Frame, segment: number]> {
    for (const [index, start] of this.starts.entries()) {
      const path = pathOf(this.#folder, start, "log"), stored = localDisk.read(path)!;
      const bytes = Buffer.from(stored.buffer, stored.byteOffset, stored.length);
      let at = 0;
      for (let frame; (frame = decodeFrame(bytes, at)); at = endOfFrame(bytes, at)) {
        yield [frame, start];
      }
      const next = this.starts[index + 1];
      if (next === undefined ? hasLaterFrame(bytes, at) : start + at !== next) throw damaged(path);
      this.end = start + at;
    }
  }

  /** Goes on at the end. What a killed process wrote may not be durable yet, so it is synced. */
  async open(): Promise<void> {
    const start = this.starts.at(-1)!, path = pathOf(this.#folder, start, "log");
    localDisk.write(path, this.end - start, []);
    await localDisk.sync(path);
    await localDisk.sync(this.#folder);
    this.#file = Deno.openSync(path, { write: true });
    this.#file.seekSync(0, Deno.SeekMode.End);
    this.#padded = this.end;
  }

  /** Starts a new segment at an offset. */
  async roll(start = this.end): Promise<void> {
    // What a failed write has left must not stay behind in the last one.
    if (!this.#file && this.starts.length > 0) await this.open();
    this[Symbol.dispose]();
    if (start !== this.starts.at(-1)) this.starts.push(start);
    this.end = start;
    await this.open();
  }

  async append(frame: Uint8Array): Promise<void> {
    try {
      // After a failure, opening drops what that left behind.
      if (!this.#file) await this.open();
      if (this.end - this.starts.at(-1)! >= SEGMENT_BYTES) await this.roll();
      const file = this.#file!;
      writeAll(file, frame);
      if (this.end + frame.length > this.#padded) {
        writeAll(file, PADDING);
        file.seekSync(-PADDING.length, Deno.SeekMode.Current);
        this.#padded = this.end + frame.length + PADDING.length;
      }
      await file.syncData();
      this.end += frame.length;
    } catch (error) {
      this[Symbol.dispose]();
      await this.open().catch(() => {});
      throw fileError("write", this.#folder, error);
    }
  }

  /** Deletes the oldest segment, durably, so that those that are left never have a gap. */
  async dropFirst(): Promise<void> {
    await localDisk.sync(this.#folder);
    localDisk.remove(pathOf(this.#folder, this.starts[0]!, "log"));
    this.starts.shift();
  }

  [Symbol.dispose](): void {
    this.#file?.close();
    this.#file = undefined;
  }
}

function writeAll(file: Deno.FsFile, bytes: Uint8Array): void {
  for (let done = 0; done < bytes.length;) done += file.writeSync(bytes.subarray(done));
}

/** A frame is written only when the one before it is durable, so then that one was damaged later. */
function hasLaterFrame(bytes: Buffer, broken: number): boolean {
  for (let at = broken + 1; at < bytes.length; at++) if (decodeFrame(bytes, at)) return true;
  return false;
}
