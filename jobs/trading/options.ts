import { z, zoneOption } from "@weir/flow";
import { FILE_FLAGS } from "@weir/flow/files";
import { FEED_FLAGS } from "../common/feeds.ts";
import { LAKE_FLAGS } from "../common/lake.ts";
import { RETAIN } from "../common/serving_store.ts";

export const Options = z.object({
  trades: z.array(z.string()).default([]).describe(
    "A kafka:// address, or a file, folder, glob or s3:// address. Without it, a simulator runs",
  ),
  profiles: z.string().min(1).optional().describe(
    "A CSV file or a mysql:// address of company profiles, in place of the table profile in --totals",
  ),
  serving: z.string().min(1).optional().describe(
    "Where trades go: a SQLite file, or a cassandra:// or postgres:// address, in place of OUT/serving.db",
  ),
  totals: z.string().min(1).optional().describe(
    "Where volume totals go: a SQLite file or mysql:// address in place of OUT/serving.db",
  ),
  ...LAKE_FLAGS,
  retain: RETAIN,
  ...FEED_FLAGS,
  tradeZone: zoneOption().optional().describe("The zone of times that state none, in place of UTC"),
  ...FILE_FLAGS,
});

export type Options = z.output<typeof Options>;
