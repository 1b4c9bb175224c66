import { type Duration, milliseconds } from "../../runtime/time/duration.ts";
import { preview, WeirError } from "../../runtime/failures/errors.ts";
import { requireLocalPath } from "../../runtime/failures/paths.ts";
import { checkKey, type Column, type Columns, columnsOf } from "../common/columns.ts";
import { type Replacement, replacementOf } from "../common/upserts/replace.ts";

/** Options of the SQLite sink. */
export interface SqliteSinkOptions<C extends Columns> {
  /** The table's name. */
  table: string;
  /** The table's columns, with their types. */
  columns: C;
  /** The columns of the primary key, none of which may be null. */
  key: readonly NoInfer<keyof C & string>[];
  /**
   * Which of two rows with one key stays. `"last"`, the default, is the one written last, and is
   * repeatable if one key's rows all come from one keyed step. `"greatest"` compares the other
   * columns in order, and is always repeatable.
   */
  winner?: "last" | "greatest";
  /** For each value of the key's first column, keeps only this many rows: those with the greatest keys. */
  keepLatest?: number;
  /** Deletes rows whose timestamp is older than the table's newest by more than `after`. */
  expire?: {
    column: NoInfer<keyof C & string>;
    after: Duration;
    /** Limits expiry to the rows with this text in this column. */
    only?: { column: NoInfer<keyof C & string>; equals: string };
  };
  /** The `SELECT` statements of views to make, by name. One that exists is left as it is. */
  views?: Readonly<Record<string, string>>;
  /**
   * Keeps the rows out of sight until the input has ended, and then puts them in the place of those
   * of earlier runs or of another job, in one transaction.
   */
  replace?: true | Replacement<NoInfer<C>>;
}

export interface TableSpec
  extends Omit<SqliteSinkOptions<Columns>, "columns" | "expire" | "replace"> {
  replace?: Replacement<Columns>;
  path: string;
  columns: Column[];
  expire?: NonNullable<SqliteSinkOptions<Columns>["expire"]> & { after: number };
}

export function specOf<C extends Columns>(path: string, options: SqliteSinkOptions<C>): TableSpec {
  requireLocalPath("A SQLite database", path);
  const { table, key = [], keepLatest, expire } = options;
  const what = `table ${preview(table)}`;
  const refuse = (rule: string): never => {
    throw new WeirError(`Cannot write ${what}: ${rule}`);
  };
  const columns = columnsOf(options.columns, what);
  if (typeof table !== "string" || table === "") refuse("it needs a name");
  checkKey(columns, key, what);
  if (
    keepLatest !== undefined && !(Number.isInteger(keepLatest) && keepLatest > 0 && key.length > 1)
  ) {
    refuse("keepLatest needs a whole number above 0, and a key of two or more columns");
  }
  if (expire && options.columns[expire.column] !== "timestamp") {
    refuse(`${preview(expire.column)} must be a "timestamp" column for rows to expire by it`);
  }
  const after = milliseconds(expire?.after ?? 0, `The expiry of ${what}`);
  return {
    ...options,
    path,
    columns,
    replace: replacementOf(options.replace),
    expire: expire && { ...expire, after },
  };
}
