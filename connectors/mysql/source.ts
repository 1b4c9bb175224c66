import type { ConnectorContext } from "../../runtime/contracts/connector.ts";
import { messageOf, WeirError } from "../../runtime/failures/errors.ts";
import type { Source, Unreadable } from "../../runtime/contracts/source.ts";
import { jsonOf } from "../common/json.ts";
import { checkerOf, type Schema } from "../common/schema.ts";
import type { Session } from "./session.ts";
import { addressOf, backquote, checkName } from "./spec.ts";

/** Options of {@linkcode fromMysql}. */
export interface MysqlSourceOptions {
  /** The table's name. */
  table: string;
  /** Takes a missing table for an empty one, with a warning. */
  optional?: boolean;
}

/**
 * Reads a table that fits in memory, such as that of a broadcast join, once in a job's life. The
 * schema gets each row as an object, with decimals and very large integers as text.
 */
export function fromMysql<T>(
  url: string,
  schema: Schema<T>,
  { table, optional }: MysqlSourceOptions,
): Source<T> {
  const address = addressOf(url), check = checkerOf(schema), name = `${address.path}.${table}`;
  checkName("table", table);
  const connect = async (context: ConnectorContext): Promise<Session> =>
    new (await import("./session.ts")).Session(address, context);
  const source: Source<T, number> = {
    bounded: true,
    async inputs(previous, context) {
      await using session = await connect(context);
      if (previous[0]?.name === name) return [...previous];
      const found = await session.has(table),
        problem = `${session.server.name} has no table ${name}`;
      if (!found && !optional) throw new WeirError(`${problem}. Check the address`);
      if (!found) context.warn(`${problem}, so it counts as empty.`);
      return [{ name, version: name, details: { found } }];
    },
    splits: ([input]) =>
      (input!.details as { found: boolean }).found ? [{ input: 0, position: 0 }] : [],
    async *read(position, context) {
      await using session = await connect(context);
      // A run that resumes halfway needs the same order.
      const rows =
        (await session.run(`SELECT * FROM ${backquote(address.path)}.${backquote(table)}`))
          .map((row) => ({ row, raw: jsonOf(row) })).sort((a, b) => a.raw < b.raw ? -1 : 1);
      while (position < rows.length) {
        const records: T[] = [], positions: number[] = [], rejected: Unreadable[] = [];
        for (const { row, raw } of rows.slice(position, position + context.batchSize)) {
          position++;
          try {
            records.push(check(row));
            positions.push(position);
          } catch (error) {
            rejected.push({ position, raw, reason: messageOf(error) });
          }
        }
        yield { records, positions, rejected, next: position };
      }
    },
  };
  return source;
}
