/**
 * A log that is truncated while its writer has it open starts with NULs, up to where the writer was.
 *
 * @module
 */
import type { InputFile } from "../common/input_file.ts";

/** No text has so many NULs in a row, in any encoding. */
export const HOLE_BYTES = 8;

/** The file from its first byte after a hole. `head` are its first {@linkcode HOLE_BYTES}. */
export async function pastHole(
  file: InputFile,
  head: Uint8Array,
  growing = false,
): Promise<InputFile> {
  if (!isHole(head)) return file;
  const bytesAt = (offset: number): Promise<Uint8Array> =>
    file.read(new Uint8Array(HOLE_BYTES), offset);
  // The hole may be gigabytes long, so its end is found by doubling and then by halving.
  let inside = 0, outside = HOLE_BYTES;
  while (isHole(await bytesAt(outside))) [inside, outside] = [outside, 2 * outside];
  while (outside - inside > 1) {
    const middle = Math.floor((inside + outside) / 2);
    if (isHole(await bytesAt(middle))) inside = middle;
    else outside = middle;
  }
  const start = inside + HOLE_BYTES;
  if (!growing && start >= file.size) return file;
  return {
    ...file,
    size: file.size - start,
    read: (bytes, offset) => file.read(bytes, start + offset),
  };
}

function isHole(bytes: Uint8Array): boolean {
  return bytes.length === HOLE_BYTES && bytes.every((byte) => byte === 0);
}
