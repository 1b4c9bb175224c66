import { type Duration, positiveMilliseconds } from "../../runtime/time/duration.ts";
import { oneOf, preview, WeirError, wholeNumber } from "../../runtime/failures/errors.ts";
import { Address } from "../common/address.ts";
import { checkKey, type Column, type Columns, columnsOf, type Row } from "../common/columns.ts";
import { type Replacement, replacementOf } from "../common/upserts/replace.ts";

export const CONSISTENCIES: readonly Consistency[] = [
  "ANY",
  "ONE",
  "TWO",
  "THREE",
  "QUORUM",
  "ALL",
  "LOCAL_QUORUM",
  "EACH_QUORUM",
  "LOCAL_ONE",
];

/** How many replicas have to acknowledge a write. */
export type Consistency =
  | "ANY"
  | "ONE"
  | "TWO"
  | "THREE"
  | "QUORUM"
  | "ALL"
  | "LOCAL_QUORUM"
  | "EACH_QUORUM"
  | "LOCAL_ONE";

/** Options of the Cassandra sink. */
export interface CassandraSinkOptions<C extends Columns> {
  /** The table's name. */
  table: string;
  /** The table's columns, with their types. */
  columns: C;
  /** The columns of the primary key, none of which may be null. */
  key: readonly NoInfer<keyof C & string>[];
  /** How many of the key's first columns pick the partition. Defaults to 1. */
  partitionColumns?: number;
  /** The other columns of the key that sort from the greatest down. */
  descending?: readonly NoInfer<keyof C & string>[];
  /**
   * Which of two rows with one key stays. `"last"`, the default, is the one written last, and is
   * repeatable if one key's rows all come from one keyed step. `"newest"` is the one with the later
   * event time, or else one chosen by content, and is always repeatable.
   */
  winner?: "last" | "newest";
  /** How long after it is written a row is deleted. Defaults to the table's own setting, which is never. */
  ttl?: Duration | ((row: NoInfer<Row<C>>) => Duration | undefined);
  /** The name of a further timestamp column, which gets the time of writing. */
  writtenAt?: string;
  /** Defaults to the address's `consistency`, and else to `LOCAL_ONE`. */
  consistency?: Consistency;
  /** The most requests that each worker has under way. Defaults to 64. */
  concurrency?: number;
  /**
   * Writes over the rows of earlier runs or of another job, and when the input has ended deletes those
   * that are left. Cassandra has no way to do that in one step.
   */
  replace?: true | Replacement<NoInfer<C>>;
}

export interface TableSpec
  extends Pick<CassandraSinkOptions<Columns>, "table" | "key" | "writtenAt"> {
  address: Address;
  keyspace: string;
  columns: Column[];
  partitionColumns: number;
  descending: readonly string[];
  winner: "last" | "newest";
  consistency: Consistency;
  concurrency: number;
  /** A row's time to live in seconds, or 0 for the table's own. */
  ttl?(row: object): number;
  replace?: Replacement<Columns>;
}

const NAME = /^\w{1,48}$/;
/** Cassandra 4 stores expiry as a 32-bit time. It refuses over 20 years in any version. */
const LONGEST_TTL_SECONDS = 20 * 365 * 86_400;

export function addressOf(url: string): Address {
  const settings = ["datacenter", "consistency", "replication"];
  return new Address(url, { scheme: "cassandra", port: 9042, path: "keyspace", settings });
}

export function consistencyOf(address: Address): Consistency {
  return address.choice("consistency", CONSISTENCIES) ?? "LOCAL_ONE";
}

export function specOf<C extends Columns>(
  url: string,
  options: CassandraSinkOptions<C>,
): TableSpec {
  const address = addressOf(url);
  const { table, key = [], descending = [], partitionColumns = 1, writtenAt, ttl } = options;
  for (const [kind, name] of [["keyspace", address.path], ["table", table]]) {
    if (typeof name === "string" && NAME.test(name)) continue;
    throw new WeirError(
      `A Cassandra ${kind}'s name must be up to 48 letters, digits and "_", but is ${
        preview(name)
      }`,
    );
  }
  const what = `table ${address.path}.${table}`, columns = columnsOf(options.columns, what);
  checkKey(columns, key, what);
  wholeNumber(`partitionColumns of ${what}`, partitionColumns, 1, key.length);
  for (const name of descending) {
    oneOf(`A descending column of ${what}`, name, key.slice(partitionColumns));
  }
  if (columns.some(({ name }) => name === writtenAt)) {
    throw new WeirError(
      `The sink fills ${preview(writtenAt)} of ${what}. Leave it out of the columns`,
    );
  }
  const seconds = (duration: Duration | undefined): number =>
    duration === undefined ? 0 : wholeNumber(
      `The ttl of ${what}, in seconds,`,
      Math.ceil(positiveMilliseconds(duration, `The ttl of ${what}`) / 1000),
      1,
      LONGEST_TTL_SECONDS,
    );
  if (options.replace && options.winner === "newest") {
    throw new WeirError(
      `Cannot replace ${what} with the winner "newest", by which old rows could win. Drop it`,
    );
  }
  const fixed = typeof ttl === "function" ? 0 : seconds(ttl);
  const consistency = options.consistency ?? consistencyOf(address);
  return {
    address,
    keyspace: address.path,
    table,
    columns,
    key,
    partitionColumns,
    descending,
    writtenAt,
    replace: replacementOf(options.replace),
    winner: oneOf("winner", options.winner ?? "last", ["last", "newest"]),
    consistency: oneOf("consistency", consistency, CONSISTENCIES),
    concurrency: wholeNumber("concurrency", options.concurrency ?? 64, 1, 1024),
    ttl: ttl === undefined
      ? undefined
      : typeof ttl === "function"
      ? (row) => seconds(ttl(row as Row<C>))
      : () => fixed,
  };
}
