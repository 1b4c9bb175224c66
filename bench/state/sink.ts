import type { Sink } from "@weir/flow";
import { now } from "../nexmark/marks.ts";
import { type Receipt, receiptDigest } from "./accounts.ts";
import { print } from "./marks.ts";
import { addRow, emptyTally, merged, type Tally } from "./tally.ts";

/**
 * Counts receipts and adds up their digests. Both are in the checkpoints, so they come out right
 * after a restart only if all state came back. Each writer says when it has had `milestone` rows.
 */
export function tallies(milestone: number): Sink<Receipt, Tally> {
  return {
    recover: merged,
    open({ carried }) {
      const tally = { ...carried ?? emptyTally() }, rowsBefore = tally.rows;
      return {
        write(records): void {
          const had = tally.rows - rowsBefore;
          if (had === 0) print({ first: now() });
          for (let i = 0; i < records.length; i++) addRow(tally, receiptDigest(records[i]!));
          if (had < milestone && had + records.length >= milestone) print({ milestone: now() });
        },
        prepare({ checkpoint, last }): Tally {
          print(last ? { tally } : { barrier: { checkpoint, time: now(), rows: tally.rows } });
          return { ...tally };
        },
        commit: (checkpoint) => print({ durable: checkpoint }),
      };
    },
  };
}
