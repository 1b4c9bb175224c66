import { WeirError } from "../../runtime/failures/errors.ts";

/**
 * What a Standard Schema, such as one of zod's, says about a value.
 *
 * @internal
 */
export type ValidationResult<T> =
  | { readonly value: T; readonly issues?: undefined }
  | {
    readonly issues: readonly {
      readonly message: string;
      readonly path?: readonly (PropertyKey | { readonly key: PropertyKey })[];
    }[];
  };

/**
 * Checks a row and makes a record of it: a Standard Schema, such as one of zod's, or a function.
 * A row that fails, or on which the function throws, is rejected with the reason.
 */
export type Schema<T> =
  | {
    readonly "~standard": {
      validate(row: unknown): ValidationResult<T> | Promise<ValidationResult<T>>;
    };
  }
  | ((row: unknown) => T);

/** Stands for a row that holds nothing, and is neither a record nor rejected. */
export const SKIPPED: unique symbol = Symbol("skipped");

/** A schema wanted a string in one of a row's own fields, and found something else or nothing. */
export class StringExpected extends Error {
  constructor(message: string, readonly field: string) {
    super(message);
  }
}

/** Makes a function that gives a row's record, or throws the reason for rejecting it. */
export function checkerOf<T>(schema: Schema<T>): (row: unknown) => T {
  if (typeof schema === "function" && !("~standard" in schema)) return schema;
  const standard = (schema as Exclude<Schema<T>, (row: unknown) => T>)?.["~standard"];
  if (!standard) {
    throw new WeirError(
      "A source needs a schema or a function after its path or address, such as z.object({ … })",
    );
  }
  return (row) => {
    const result = standard.validate(row);
    if (result instanceof Promise) throw new WeirError("A source's schema must not be async");
    if (!result.issues) return result.value;
    const issue = result.issues[0]!, { message, path = [] } = issue;
    const field = path.map((part) => String(typeof part === "object" ? part.key : part)).join(".");
    const reason = field ? `${field}: ${message}` : message;
    // The standard has no word for it, but zod and Valibot both use this one.
    const wantsString = "expected" in issue && issue.expected === "string";
    throw wantsString ? new StringExpected(reason, field) : new Error(reason);
  };
}
