import { existsSync } from "node:fs";
import type { ConnectorContext } from "../../runtime/contracts/connector.ts";
import { fileError, WeirError } from "../../runtime/failures/errors.ts";
import type { Input } from "../../runtime/contracts/source.ts";
import { readObject } from "./s3/inputs.ts";
import { isS3 } from "./s3/location.ts";

/** A file to read from, on a disk or in a bucket. */
export interface InputFile {
  readonly name: string;
  readonly size: number;
  /** Fills a buffer, and gives the part of it that the file reached to. */
  read<B extends Uint8Array>(bytes: B, offset: number): Promise<B>;
}

/** Starts the hint of an input that is read from a copy, whose path follows. */
export const COPY = "copy:";

/** An input's version starts with its size. */
export function inputFile(input: Input, context: ConnectorContext): InputFile {
  const { name, version, hint } = input;
  const size = parseInt(version);
  if (hint?.startsWith(COPY)) {
    const path = hint.slice(COPY.length);
    if (existsSync(path)) return { ...localFile(path, size), name };
    throw new WeirError(
      `Cannot read ${name}: its copy at ${path} is gone, or is on another machine. Give a plain file`,
    );
  }
  if (!isS3(name)) return localFile(name, size);
  return { name, size, read: (bytes, offset) => readObject(bytes, input, offset, context) };
}

/** A file on a disk, as large as it is said to be. */
export function localFile(name: string, size: number): InputFile {
  return { name, size, read: (bytes, offset) => Promise.try(() => readLocal(bytes, name, offset)) };
}

function readLocal<B extends Uint8Array>(bytes: B, path: string, offset: number): B {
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
