import { fileError } from "../runtime/errors.ts";

/** Fills a buffer from a file, and gives the part of it that the file reached to. */
export function readInto<B extends Uint8Array>(bytes: B, path: string, offset: number): B {
  try {
    using file = Deno.openSync(path);
    file.seekSync(offset, Deno.SeekMode.Start);
    let filled = 0;
    for (let count; filled < bytes.length && (count = file.readSync(bytes.subarray(filled)));) {
      filled += count;
    }
    return bytes.subarray(0, filled) as B;
  } catch (error) {
    throw fileError("read", path, error);
  }
}
