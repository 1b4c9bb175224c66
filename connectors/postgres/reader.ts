import { standaloneContext } from "../../runtime/failures/outages.ts";
import { systemClock } from "../../runtime/time/clock.ts";
import type { Address } from "../common/address.ts";
import { type Columns, columnsOf } from "../common/columns.ts";
import {
  clausesOf,
  type StoredRow,
  type TableDefinition,
  type TableQuery,
  type TableReader,
} from "../common/table_reader.ts";
import { codeOf, NO_DATABASE, NO_TABLE, Session } from "./session.ts";
import { pathOf } from "./sql.ts";
import { CONVERSIONS, readSql, recordOf, storedSql, storedText } from "./values.ts";

/** Reads a schema. It gives up on a server that is away for some seconds, until the next call. */
export class PostgresReader implements TableReader {
  readonly #address: Address;
  readonly #session: Session;

  constructor(address: Address) {
    this.#address = address;
    this.#session = new Session(address, standaloneContext("reader", systemClock));
  }

  async select<C extends Columns>(
    table: TableDefinition<C>,
    query: TableQuery,
  ): Promise<StoredRow<C>[]> {
    const columns = columnsOf(table.columns, `table ${table.table}`);
    const { text, values } = clausesOf(table, query, (index, name) => {
      const type = columns.find((column) => column.name === name)?.type;
      return type === "timestamp"
        ? storedSql(type, `$${index + 1}::${CONVERSIONS[type].sent}`)
        : `$${index + 1}`;
    });
    const rows = await this.#session.query(
      `SELECT ${readSql(columns)} FROM ${
        pathOf({ address: this.#address, table: table.table })
      } ${text}`,
      values.map((value) => typeof value === "string" ? storedText(value) : value),
    ).catch((error) =>
      [NO_DATABASE, NO_TABLE].includes(codeOf(error)!) ? [] : Promise.reject(error)
    );
    return rows.map((row) => recordOf(columns, row) as StoredRow<C>);
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.#session[Symbol.asyncDispose]();
  }
}
