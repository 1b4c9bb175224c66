import { globSync } from "node:fs";
import { join } from "node:path";
import { crc32 } from "node:zlib";
import type { ConnectorContext } from "../runtime/connector.ts";
import { fileError, WeirError } from "../runtime/errors.ts";
import { requireLocalPath } from "../runtime/paths.ts";
import type { Input } from "../runtime/source.ts";
import { type InputFile, inputFile } from "./input_file.ts";
import { listObjects } from "./s3/inputs.ts";
import { isS3 } from "./s3/location.ts";

/** One or more files, folders or glob patterns, local or at `s3://`. */
export type Paths = string | readonly string[];

/** Tools leave such files beside their output, as `.DS_Store` or `_SUCCESS`. */
function isData(name: string): boolean {
  return !/^[._]/.test(name);
}

/**
 * The files that paths stand for, each once, with a version that follows its content. `check` gets
 * those that are new or changed, so that a wrong one is refused before output is discarded for it.
 */
export async function listInputs(
  paths: Paths,
  previous: readonly Input[],
  context: ConnectorContext,
  check: (file: InputFile) => Promise<unknown>,
): Promise<Input[]> {
  const known = new Map(previous.map((input) => [input.hint, input.version]));
  const inputs = new Map<string, Input>();
  for (const path of [paths].flat()) {
    for (const input of isS3(path) ? await listObjects(path, isData, context) : []) {
      inputs.set(input.name, { ...input, hint: `${input.name} ${input.version}` });
    }
    for (const name of isS3(path) ? [] : expand(path)) {
      try {
        const real = Deno.realPathSync(name);
        if (inputs.has(real)) continue;
        const { size, ino, mtime, ctime } = Deno.statSync(name);
        const hint = [real, size, ino, mtime?.getTime(), ctime?.getTime()].join(" ");
        inputs.set(real, { name, hint, version: known.get(hint) ?? versionOf(name) });
      } catch (error) {
        throw fileError("read", name, error);
      }
    }
  }
  for (const input of inputs.values()) {
    if (!known.has(input.hint)) await check(inputFile(input, context));
  }
  return [...inputs.values()];
}

function expand(path: string): string[] {
  requireLocalPath("An input", path, "or an s3:// address");
  try {
    const found = filesAt(path);
    if (found.length > 0) return found;
    throw new WeirError(`Cannot read ${path}: the folder has no files. Check the path`);
  } catch (error) {
    // A name that exists is never a pattern, so `[old].csv` can be read.
    if (!(error instanceof Deno.errors.NotFound) || !/[*?[{]/.test(path)) {
      throw fileError("read", path, error);
    }
  }
  const matches = globSync(path).sort().flatMap(filesAt);
  if (matches.length > 0) return matches;
  throw new WeirError(`Cannot read ${path}: no file matches it. Check the pattern`);
}

function filesAt(path: string): string[] {
  const { isFile, isDirectory } = Deno.statSync(path);
  if (isFile) return [path];
  if (!isDirectory) {
    throw new WeirError(
      `Cannot read ${path}: it is a pipe or a device. Save its data to a file first`,
    );
  }
  return [...Deno.readDirSync(path)].map(({ name }) => name).filter(isData)
    .sort().flatMap((name) => filesAt(join(path, name)));
}

const block = new Uint8Array(1 << 18);

function versionOf(path: string): string {
  using file = Deno.openSync(path);
  let size = 0, checksum = 0;
  for (let count; (count = file.readSync(block)); size += count) {
    checksum = crc32(block.subarray(0, count), checksum);
  }
  return `${size}-${checksum.toString(16)}`;
}
