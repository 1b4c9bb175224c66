/**
 * Reads back the tables that upsert sinks write, in the one way that every store is quick at.
 *
 * @module
 */
import { WeirError, wholeNumber } from "../../runtime/failures/errors.ts";
import { type BaseType, type Columns, quote } from "./columns.ts";

/** @internal */
interface Values {
  string: string;
  double: number;
  int64: number;
  boolean: boolean;
  /** Epoch milliseconds. */
  timestamp: number;
  "string[]": string[];
}

/** A row as it is read back, with times as epoch milliseconds. */
export type StoredRow<C extends Columns> = {
  -readonly [N in keyof C]: C[N] extends `${infer B extends BaseType}?` ? Values[B] | null
    : Values[C[N] & BaseType];
};

/**
 * A table, as its sink's options describe it.
 *
 * @internal
 */
export interface TableDefinition<C extends Columns> {
  table: string;
  columns: C;
  key: readonly string[];
}

/** Asks for the rows that share the key's first columns, in the order of the key's next column. */
export interface TableQuery {
  /** The values of those first columns. Cassandra needs at least those of its partition. */
  prefix: readonly (string | number)[];
  /** The least value of the next column. A time is in epoch milliseconds. */
  from?: string | number;
  /** Rows must be below this value of the next column. */
  to?: string | number;
  /** Starts with the next column's greatest value. */
  descending?: boolean;
  /**
   * A column of numbers to sort by first, with the greatest at the top. Cassandra can't do that,
   * so there the first 100,000 matching rows are read and sorted.
   */
  greatest?: string;
  /** The most rows to give. */
  limit: number;
}

/** Reads tables by their key, also while a job writes them. Dispose of it to disconnect. */
export interface TableReader extends AsyncDisposable {
  /**
   * The rows that a query asks for. `table` has the `table`, `columns` and `key` that its sink was
   * given. A table that doesn't exist has no rows.
   */
  select<C extends Columns>(table: TableDefinition<C>, query: TableQuery): Promise<StoredRow<C>[]>;
  /** Gives a text that changes whenever anything is written. Absent if the database can't tell. */
  version?(): string;
}

/** A query's clauses from `WHERE` on, which SQL and CQL write alike, and their values. */
export function clausesOf(
  { table, key }: TableDefinition<Columns>,
  { prefix, from, to, descending, greatest, limit }: TableQuery,
  placeholder: (index: number, column?: string) => string = () => "?",
): { text: string; values: (string | number)[] } {
  const bounds = ([[">=", from], ["<", to]] as const).filter(([, value]) => value !== undefined);
  if (prefix.length + Math.min(bounds.length, 1) > key.length) {
    throw new WeirError(
      `Cannot read table ${table}: the query goes past the end of its key (${key.join(", ")}). ` +
        "Shorten the prefix",
    );
  }
  const columns = key.map((name) => quote(name)), next = columns[prefix.length];
  const conditions = [
    ...prefix.map((_, index) => `${columns[index]} = ${placeholder(index, key[index])}`),
    ...bounds.map(([sign], index) =>
      `${next} ${sign} ${placeholder(prefix.length + index, key[prefix.length])}`
    ),
  ];
  const order = [
    greatest && `${quote(greatest)} DESC`,
    next && `${next} ${descending ? "DESC" : "ASC"}`,
  ].filter(Boolean);
  const clauses = [
    conditions.length > 0 && `WHERE ${conditions.join(" AND ")}`,
    order.length > 0 && `ORDER BY ${order}`,
    `LIMIT ${placeholder(conditions.length)}`,
  ];
  return {
    text: clauses.filter(Boolean).join(" "),
    values: [...prefix, ...bounds.map(([, value]) => value!), wholeNumber("limit", limit, 1)],
  };
}
