import driver from "cassandra-driver";
import { messageOf } from "../../runtime/failures/errors.ts";
import { systemClock } from "../../runtime/time/clock.ts";
import { standaloneContext } from "../../runtime/failures/outages.ts";
import type { Address } from "../common/address.ts";
import { type Columns, quote } from "../common/columns.ts";
import {
  clausesOf,
  type StoredRow,
  type TableDefinition,
  type TableQuery,
  type TableReader,
} from "../common/table_reader.ts";
import { levelOf, Session } from "./session.ts";
import { consistencyOf } from "./spec.ts";

const LONGEST_SERIES = 100_000;
const PAGE_ROWS = 5000;
const MISSING = /(table|keyspace) .*does not exist|unconfigured table/i;

/** Reads a keyspace. It gives up on a cluster that is away for some seconds, until the next call. */
export class CassandraReader implements TableReader {
  readonly #session: Session;
  readonly #keyspace: string;
  readonly #consistency: number;

  constructor(address: Address) {
    const level = consistencyOf(address);
    this.#session = new Session(address, standaloneContext("reader", systemClock));
    this.#keyspace = address.path;
    // This level is for writes alone.
    this.#consistency = levelOf(level === "ANY" ? "LOCAL_ONE" : level);
  }

  async select<C extends Columns>(
    table: TableDefinition<C>,
    query: TableQuery,
  ): Promise<StoredRow<C>[]> {
    const { greatest, ...inKeyOrder } = query;
    if (greatest !== undefined) {
      // Cassandra sorts by nothing but the key.
      const rows = await this.select(table, { ...inKeyOrder, limit: LONGEST_SERIES });
      return rows.sort((a, b) => Number(b[greatest]) - Number(a[greatest])).slice(
        0,
        query.limit,
      );
    }
    const columns = Object.entries(table.columns),
      { text, values } = clausesOf(table, query);
    const cql = `SELECT ${columns.map(([name]) => quote(name))} ` +
      `FROM ${quote(this.#keyspace)}.${quote(table.table)} ${text}`;
    const options = { prepare: true, consistency: this.#consistency, fetchSize: PAGE_ROWS };
    try {
      const rows: driver.types.Row[] = [];
      // A server may end a page early, as by its size in bytes.
      let pageState: string | undefined;
      do {
        const page = await this.#session.call((client) =>
          client.execute(cql, values, { ...options, pageState })
        );
        rows.push(...page.rows);
        pageState = page.pageState;
      } while (pageState);
      return rows.map((row) =>
        Object.fromEntries(columns.map(([name, type]) => [name, valueOf(row[name], type)]))
      ) as StoredRow<C>[];
    } catch (error) {
      if (MISSING.test(messageOf(error))) return [];
      throw error;
    }
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.#session[Symbol.asyncDispose]();
  }
}

export function valueOf(value: unknown, type: string): unknown {
  // Cassandra stores an empty list as nothing.
  if (value === null) return type === "string[]" ? [] : null;
  if (value instanceof Date) return value.getTime();
  return value instanceof driver.types.Long ? value.toNumber() : value;
}
