import type { Rollback, SinkContext } from "../../runtime/contracts/sink.ts";
import { Database } from "./database.ts";
import { exists, owns } from "./ownership.ts";
import type { TableSpec } from "./spec.ts";
import { startLogging, undo, undoLogOf } from "./undo.ts";

/** A table that the job didn't make gets no triggers, and so is written anew. */
export function rollbackOf(spec: TableSpec): Rollback {
  const hasLog = (database: Database): boolean =>
    exists(database, spec.table) && exists(database, undoLogOf(spec));
  return {
    async mark(context): Promise<void> {
      using database = new Database(spec.path, context);
      await database.transact(() => {
        if (owns(database, spec.table, context.job)) startLogging(database, spec);
      });
    },
    async isPossible(context: SinkContext): Promise<boolean> {
      if (context.disk.size(spec.path) === undefined) return false;
      using database = new Database(spec.path, context);
      let found = false;
      await database.transact(() => found = hasLog(database));
      return found;
    },
    async to(_checkpoint, context): Promise<void> {
      using database = new Database(spec.path, context);
      await database.transact(() => hasLog(database) && undo(database, spec));
      await database.sync(context.disk);
    },
  };
}
