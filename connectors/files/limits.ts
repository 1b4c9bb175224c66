import { WeirError } from "../../runtime/failures/errors.ts";

export const MAX_RECORD_BYTES = 16 << 20;
export const MAX_COLUMNS = 100_000;
export const LONGER_THAN_ALLOWED = `longer than ${MAX_RECORD_BYTES >> 20} MB`;

/** Real data shrinks to a tenth or so, and a bomb to a thousandth. */
export const MAX_PACKING_RATIO = 200;
/** What unpacks to no more than this may have any ratio. */
export const UNCHECKED_BYTES = 64 << 20;

/** What is wrong with a file, and the fix. Whoever knows the file's name adds it. */
export class FormatError extends WeirError {}

/** The file is of another kind, or lacks the job's fields. In an archive, it is passed over. */
export class NoSuchData extends FormatError {}

/** The error, with the file's name if it is a {@linkcode FormatError}. */
export function naming(file: string, error: unknown): unknown {
  return error instanceof FormatError
    ? new WeirError(`Cannot read ${file}: ${error.message}`, { cause: error })
    : error;
}

export function tooLong(record: string, likelyCause: string): FormatError {
  return new FormatError(
    `${record} is ${LONGER_THAN_ALLOWED}. Look there for ${likelyCause}`,
  );
}
