import { WeirError } from "./errors.ts";

/** Refuses an empty path or a URL, which would otherwise become a folder named `s3:`. */
export function requireLocalPath(what: string, path: string, otherwise?: string): void {
  if (typeof path !== "string" || path === "") throw new WeirError(`${what} needs a path`);
  // Joining paths drops one of the two slashes.
  const scheme = /^([a-z][a-z\d+.-]+):\//i.exec(path)?.[1];
  if (!scheme) return;
  const fix = ["Give a local path", otherwise].filter(Boolean).join(" ");
  throw new WeirError(`${what} cannot be a ${scheme}:// address. ${fix}`);
}
