import { existsSync, globSync } from "node:fs";
import { join } from "node:path";
import { crc32 } from "node:zlib";
import type { ConnectorContext } from "../../runtime/contracts/connector.ts";
import { fileError, WeirError } from "../../runtime/failures/errors.ts";
import { requireLocalPath } from "../../runtime/failures/paths.ts";
import type { Input } from "../../runtime/contracts/source.ts";
import { snapshotAt } from "./delta/files.ts";
import { DELTA_LOG, deltaRefusal } from "./delta/names.ts";
import { COPY, type InputFile, inputFile } from "./input_file.ts";
import { copyOfPipe, isPipe } from "./pipes.ts";
import { listObjects } from "./s3/inputs.ts";
import { isS3 } from "./s3/location.ts";

/** One or more files, folders or glob patterns, local or at `s3://`. `-` is standard input. */
export type Paths = string | readonly string[];

/** Tools leave such files beside their output, as `.DS_Store`, `_SUCCESS` or EMR's `x_$folder$`. */
function isData(name: string): boolean {
  return !/^[._]|_\$folder\$$/.test(name);
}

/** What is learnt from a look into a file. */
export type Findings = Pick<Input, "description" | "details">;

/** The files that paths stand for, each once, with a version that follows its content. */
export async function findInputs(
  paths: Paths,
  previous: readonly Input[],
  context: ConnectorContext,
): Promise<Input[]> {
  const known = new Map(previous.map((input) => [input.hint, input.version]));
  const inputs = new Map<string, Input>();
  for (const path of [paths].flat()) {
    const tableFiles = (): Promise<string[]> => filesOfTable(path, context);
    if (isS3(path)) {
      const objects = await listObjects(path, isData, tableFiles, context);
      for (const input of objects) inputs.set(input.name, input);
    } else if (isPipe(path)) {
      const { name, copy } = await copyOfPipe(path);
      inputs.set(copy, copiedInput(name, copy));
    } else {
      const isTable = typeof path === "string" && existsSync(join(path, DELTA_LOG));
      for (
        const name of isTable ? (await tableFiles()).map((file) => join(path, file)) : expand(path)
      ) {
        try {
          const real = Deno.realPathSync(name);
          if (inputs.has(real)) continue;
          const hint = `${real} ${stampOf(Deno.statSync(name))}`;
          inputs.set(real, { name, hint, version: known.get(hint) ?? versionOf(name) });
        } catch (error) {
          throw fileError("read", name, error);
        }
      }
    }
  }
  return [...inputs.values()];
}

/** For a folder that has a Delta log: the files that count, by their paths from it. */
async function filesOfTable(folder: string, context: ConnectorContext): Promise<string[]> {
  const snapshot = await snapshotAt(folder, context);
  if (snapshot) return [...snapshot.files.keys()].sort();
  throw new WeirError(
    `Cannot read ${folder}: its ${DELTA_LOG} has no commit. Restore it, or name the files with a pattern`,
  );
}

/** An input that is read from a temporary copy. */
export function copiedInput(name: string, copy: string): Input {
  return { name, hint: COPY + copy, version: versionOf(copy) };
}

/**
 * Has `examine` look into an input that is new or changed, so that a wrong one is refused before
 * output is discarded for it. `before` is the input that had its place in the last run.
 */
export async function examined(
  input: Input,
  before: Input | undefined,
  context: ConnectorContext,
  examine: (file: InputFile) => Promise<Findings>,
): Promise<Input> {
  // Stored positions hold only for a file that is read as it was before, even if it has moved.
  const { description, details } = before?.version === input.version
    ? before
    : await examine(inputFile(input, context));
  return { ...input, description, details };
}

/** Finds the inputs and examines each. */
export async function listInputs(
  paths: Paths,
  previous: readonly Input[],
  context: ConnectorContext,
  examine: (file: InputFile) => Promise<Findings>,
): Promise<Input[]> {
  const inputs = await findInputs(paths, previous, context);
  return await Array.fromAsync(
    inputs,
    (input, i) => examined(input, previous[i], context, examine),
  );
}

/** Changes whenever a file does. */
export function stampOf({ size, ino, mtime, ctime }: Deno.FileInfo): string {
  return [size, ino, mtime?.getTime(), ctime?.getTime()].join(" ");
}

/** The local files that a path stands for. It must lead to some, unless it `mayBeEmpty`. */
export function expand(path: string, mayBeEmpty = false): string[] {
  requireLocalPath("An input", path, "or an s3:// address");
  try {
    const found = filesAt(path);
    if (found.length > 0 || mayBeEmpty) return found;
    throw new WeirError(`Cannot read ${path}: the folder has no files. Check the path`);
  } catch (error) {
    // A name that exists is never a pattern, so `[old].csv` can be read.
    if (!(error instanceof Deno.errors.NotFound) || !/[*?[{]/.test(path)) {
      throw fileError("read", path, error);
    }
  }
  const matches = globSync(path).sort().flatMap(filesAt);
  if (matches.length > 0 || mayBeEmpty) return matches;
  throw new WeirError(`Cannot read ${path}: no file matches it. Check the pattern`);
}

function filesAt(path: string): string[] {
  const { isFile, isDirectory } = Deno.statSync(path);
  if (isFile) return [path];
  if (!isDirectory) {
    throw new WeirError(
      `Cannot read ${path}: it is a pipe, a socket or a device. Move it out of the folder`,
    );
  }
  const names = [...Deno.readDirSync(path)].map(({ name }) => name);
  if (names.includes(DELTA_LOG)) throw deltaRefusal(path);
  return names.filter(isData).sort().flatMap((name) => filesAt(join(path, name)));
}

const block = new Uint8Array(1 << 18);

function versionOf(path: string): string {
  using file = Deno.openSync(path);
  let size = 0, checksum = 0;
  for (let count; (count = file.readSync(block)); size += count) {
    checksum = crc32(block.subarray(0, count), checksum);
  }
  return versionFrom(size, checksum);
}

export function versionFrom(size: number, checksum: number): string {
  return `${size}-${checksum.toString(16)}`;
}
