/**
 * Stores trades, and adds up their volume by minute and sector.
 *
 * @module
 */
import { join } from "node:path";
import { defineJob, groupBy, type Job, withoutPasswords } from "@weir/flow";
import { PACE_FLAGS } from "../common/feeds.ts";
import { Lake } from "../common/lake.ts";
import { folderIn, REJECTED } from "../common/places.ts";
import { servingStore } from "../common/serving_store.ts";
import { aligned, whole } from "../common/text_table.ts";
import { readInputs } from "./inputs.ts";
import { Options } from "./options.ts";
import { completed, type FullTrade } from "./records.ts";
import { DATABASE, totalsSink, TRADING } from "./serving.ts";
import { totalsOf, totalVolume, withoutCopies } from "./totals.ts";
import { writeViews } from "./views.ts";

const SECTORS_SHOWN = 12;

/** For `runJob`, this module's address is `import.meta.resolve("@weir/flow/jobs/trading")`. */
const job: Job = defineJob({
  name: "trading",
  description: "Stores trades, and adds up their volume by minute and sector.",
  options: Options,
  changeable: [...PACE_FLAGS, "trades"],
  build(flow, options) {
    const embedded = join(flow.out, "serving.db");
    const { serving = embedded, totals: database = embedded } = options;
    const store = servingStore(serving, DATABASE, options.retain);
    const inputs = readInputs(flow, options);
    const trades = inputs.trades
      .broadcastJoin("profile", inputs.profiles, {
        key: (trade) => trade.ticker,
        tableKey: (profile) => profile.ticker,
        kind: "left",
      })
      .map(({ left, right }) => completed(left, right))
      .write("serving/real_time_data", store.sink(TRADING.trades));

    const counted = withoutCopies(trades), { totals, overflows } = totalsOf(counted, inputs.early);
    totals.write("aggregated_data", totalsSink(database));
    writeViews(counted, store, inputs);
    const lake = new Lake(flow.out, options), rejects = folderIn(lake.folder, "trading/rejected");
    inputs.rejected.union(overflows)
      .write("rejected", lake.sink("trading/rejected", { columns: REJECTED }));

    const volumes = counted.summarize(
      "summary",
      groupBy((trade: FullTrade) => trade.sector, totalVolume),
    );
    flow.summary(() => {
      const rows = [...volumes.value].sort(([a, x], [b, y]) => Number(y - x) || (a < b ? -1 : 1))
        .slice(0, SECTORS_SHOWN).map(([sector, volume]) => [sector, whole(volume)]);
      return [
        ...aligned([["Sector", "Volume"], ...rows]),
        ...inputs.simulated ? ["The data is simulated."] : [],
        "",
        `Trades: real_time_data in ${withoutPasswords(serving)}`,
        `Totals: aggregated_data and volume_today in ${withoutPasswords(database)}`,
        `Rejected and late records: ${rejects}`,
      ];
    });
  },
});

export default job;
