import { WeirError } from "../../../runtime/failures/errors.ts";
import type { Sink, SinkContext } from "../../../runtime/contracts/sink.ts";

/** Such as the `table` named `shop.totals` on the server `MySQL at host:3306`. */
export interface TableLabel {
  kind: "table" | "collection";
  name: string;
  server: string;
}

const CAPITALIZED = { table: "Table", collection: "Collection" } as const;

/**
 * A table on a server. The server notes which job made which table, so that starting afresh never
 * empties one that a user or another job made.
 */
export interface ServerTable extends AsyncDisposable {
  /** What messages call it. */
  readonly label: TableLabel;
  exists(): Promise<boolean>;
  isOwnedBy(job: string): Promise<boolean>;
  isEmpty(): Promise<boolean>;
  empty(): Promise<unknown>;
  /** Makes the table, and what holds it if need be. */
  create(job: string): Promise<void>;
  /** Throws unless the table takes the rows, and sets up whatever goes with it. */
  check?(): Promise<void>;
}

/** What every sink does that upserts into a server's table. `place` is what holds tables there. */
export function tableLifecycle(
  place: string,
  connect: (context: SinkContext) => Promise<ServerTable>,
): Required<Pick<Sink<unknown>, "checkUnused" | "recover" | "discard">> {
  const owned = async (table: ServerTable, job: string): Promise<boolean> =>
    await table.exists() && await table.isOwnedBy(job);
  return {
    async checkUnused(context): Promise<void> {
      await using table = await connect(context);
      if (!await owned(table, context.job) || await table.isEmpty()) return;
      const { kind, name, server } = table.label;
      throw new WeirError(
        `${CAPITALIZED[kind]} ${name} in ${server} holds the output of an ` +
          `earlier run whose checkpoints are gone. Pass --fresh to discard it, or choose another ${place}`,
      );
    },
    async recover(states, context): Promise<void> {
      await using table = await connect(context);
      if (!await table.exists()) {
        if (states.length > 0) {
          const { kind, name, server } = table.label;
          throw new WeirError(
            `Cannot resume without losing rows: ${kind} ${name} is missing from ${server}. ` +
              "Restore it, or pass --fresh",
          );
        }
        await table.create(context.job);
      }
      await table.check?.();
    },
    async discard(context): Promise<void> {
      await using table = await connect(context);
      // Dropping it would also drop its indexes, and what others were granted on it.
      if (await owned(table, context.job)) await table.empty();
    },
  };
}

/** The table in which a server notes the owners. */
export const OWNERS = "weir_tables";
