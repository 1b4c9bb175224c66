import { WeirError } from "../../runtime/failures/errors.ts";

export const MAX_RECORD_BYTES = 16 << 20;
export const MAX_COLUMNS = 100_000;

/** What is wrong with a file, and the fix. Whoever knows the file's name adds it. */
export class FormatError extends WeirError {}

/** The error, with the file's name if it is a {@linkcode FormatError}. */
export function naming(file: string, error: unknown): unknown {
  return error instanceof FormatError
    ? new WeirError(`Cannot read ${file}: ${error.message}`)
    : error;
}

export function tooLong(record: string, likelyCause: string): FormatError {
  return new FormatError(
    `${record} is longer than ${MAX_RECORD_BYTES >> 20} MB. Look there for ${likelyCause}`,
  );
}
