/**
 * Standard input and other pipes. A file is read more than once and by several threads, so what a
 * pipe gives is first streamed into a temporary file.
 *
 * @module
 */
import { tmpdir } from "node:os";
import { fileError, WeirError } from "../../runtime/failures/errors.ts";
import { temporaryPath } from "./temporary.ts";

/** By path, since a pipe can be read only once. */
const copies = new Map<string, Promise<string>>();

export function isPipe(path: string): boolean {
  if (path === "-" || path === "/dev/stdin") return true;
  try {
    return Deno.statSync(path).isFifo === true;
  } catch {
    return false;
  }
}

/** Reads a pipe to its end. The copy lasts as long as the process. */
export async function copyOfPipe(path: string): Promise<{ name: string; copy: string }> {
  const isStdin = path === "-" || path === "/dev/stdin", name = isStdin ? "standard input" : path;
  if (isStdin && Deno.stdin.isTerminal()) {
    throw new WeirError(
      "Cannot read standard input: it is a terminal. Pipe the data in, or give a path",
    );
  }
  const copy = copies.getOrInsertComputed(name, async () => {
    const copy = temporaryPath(), source = isStdin ? Deno.stdin : await Deno.open(path);
    await Deno.writeFile(copy, source.readable);
    return copy;
  });
  try {
    return { name, copy: await copy };
  } catch (error) {
    throw fileError("copy", `${name} to ${tmpdir()}`, error);
  }
}
