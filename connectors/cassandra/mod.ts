/**
 * A sink that upserts rows into a Cassandra table.
 *
 * ```ts
 * import { cassandra } from "@weir/flow/cassandra";
 *
 * const totals = cassandra("cassandra://localhost/shop", {
 *   table: "hourly_totals",
 *   columns: { shop: "string", hour: "timestamp", total: "double" },
 *   key: ["shop", "hour"],
 *   descending: ["hour"],
 *   ttl: "30d",
 * });
 * ```
 *
 * @module
 */
import type { Sink, SinkContext } from "../../runtime/sink.ts";
import { type Columns, describeColumns, type Row } from "../columns.ts";
import { checkUnused, create, discard } from "./schema.ts";
import type { Session } from "./session.ts";
import { type CassandraOptions, specOf } from "./spec.ts";

export type { CassandraOptions, Consistency } from "./spec.ts";

/**
 * Writes records to a table, and makes it and its keyspace if need be. Rows show within moments, and
 * a checkpoint completes only when they are acknowledged. After a crash some are written again under
 * the same key, so the table ends up the same.
 */
export function cassandra<const C extends Columns>(
  url: string,
  options: CassandraOptions<C>,
): Sink<Row<C>> {
  const spec = specOf(url, options);
  // The driver is loaded on first use, so that a job pays only for what it connects to.
  const connected = async (
    context: SinkContext,
    work: (session: Session) => Promise<void>,
  ): Promise<void> => {
    await using session = new (await import("./session.ts")).Session(spec.address, context);
    await work(session);
  };
  return {
    signature: `a Cassandra table ${spec.table} (${describeColumns(spec.columns)}) by ${
      spec.key.join(", ")
    }`,
    checkUnused: (context) =>
      connected(context, (session) => checkUnused(session, spec, context.job)),
    recover: (states, context) =>
      connected(
        context,
        (session) => create(session, spec, { job: context.job, resuming: states.length > 0 }),
      ),
    open: async (context) => new (await import("./writer.ts")).UpsertWriter(spec, context),
    discard: (context) => connected(context, (session) => discard(session, spec, context.job)),
  };
}
