/**
 * Finds and reads what the sentiment job has left.
 *
 * @module
 */
import { existsSync } from "node:fs";
import { join } from "node:path";
import {
  type Columns,
  type Flow,
  loadJob,
  type Publication,
  runJob,
  type RunStatus,
  runStatus,
  type SetupContext,
  type Stream,
  WeirError,
} from "@weir/flow";
import { listDelta } from "@weir/flow/delta";
import { fromParquet, mergeParquet } from "@weir/flow/parquet";
import { simulatedMarket } from "@weir/flow/simulator";
import { DAY } from "../common/fields.ts";
import { folderIn, REJECTED } from "../common/places.ts";
import type { DestinationFlags } from "../sentiment/destination.ts";
import type { Options as StreamOptions, Table } from "../sentiment/options.ts";
import type { Price } from "../sentiment/prices.ts";
import type { RuleFlags } from "../sentiment/rule_flags.ts";
import { tweetColumns, type Verdicts, verdictsOf } from "../sentiment/rule_tables.ts";
import type { RuledTweet } from "../sentiment/scoring.ts";
import { batchesOf } from "../sentiment/source_records.ts";
import { PRICES } from "../sentiment/tables.ts";
import { withVolumeType } from "../sentiment/volumes.ts";

/** The job whose output is read and corrected. */
export const STREAM = "sentiment";
const STREAM_MODULE = import.meta.resolve("@weir/flow/jobs/sentiment");

/** The stream's files, and the settings with which it worked out its tables. */
export interface Bronze
  extends
    DestinationFlags,
    Pick<RuleFlags, "dropCopies" | "benchmark" | "session" | "alertMentions"> {
  tweets: string[];
  prices: string[];
  bar: number;
  dedupe: boolean;
  verdicts: Verdicts;
  /** Whether the stream had rules as code. */
  coded?: boolean;
  simulated: boolean;
  /** Absent when the stream has finished. */
  published?: Publication;
}

/** For drawing the job. */
export const NO_BRONZE: Bronze = {
  tweets: [],
  prices: [],
  bar: DAY,
  retain: 7 * DAY,
  dedupe: false,
  verdicts: {},
  simulated: false,
};

type Flags = Partial<Pick<StreamOptions, "lake" | "serving" | "bar">>;

/** Lists the stream's files, after joining the small ones. */
export async function findBronze(flags: Flags, context: SetupContext): Promise<Bronze> {
  const status = await streamStatus(flags, context);
  const used = await optionsOf(status);
  const lake = flags.lake ?? used.lake ?? join(context.out, "lake"), tables = used.tables;
  const simulated = status?.demo ?? false;
  const published = status && !status.finished ? status.published : undefined;
  const bar = used.bar ?? (simulated ? simulatedMarket({ live: used.live }).step : DAY);
  if (published && flags.bar !== undefined && flags.bar !== bar) {
    throw new WeirError(
      "The sentiment job goes on with its own bars. Drop --bar, or let it finish",
    );
  }
  if (tables && !(tables.includes("bronze/tweets") && tables.includes("bronze/prices"))) {
    throw new WeirError(
      "The sentiment job's --tables left out bronze/tweets or bronze/prices. Run it again with both",
    );
  }
  const verdicts = status ? verdictsOf(used) : await verdictsIn(lake, context);
  const merged = async (table: Table, columns: Columns): Promise<string[]> => {
    const options = { columns, job: STREAM, checkpoint: published?.checkpoint };
    return (await mergeParquet(folderIn(lake, table), options, context)).files;
  };
  const [tweets, prices] = await context.exclusively(async () => [
    await merged("bronze/tweets", tweetColumns(verdicts)),
    await merged("bronze/prices", withVolumeType(PRICES, used.fractionalVolumes)),
    await merged("bronze/rejected", REJECTED),
  ]);
  if (tweets.length + prices.length === 0) {
    throw published
      ? new WeirError(
        "The sentiment job has published nothing yet. It does so every 5 minutes and when it stops",
        { retry: true },
      )
      : nothingIn(lake);
  }
  return {
    tweets,
    prices,
    lake,
    lakeFormat: await listDelta(folderIn(lake, "bronze/tweets")) && "delta",
    tables,
    serving: used.serving,
    retain: used.retain ?? NO_BRONZE.retain,
    bar: flags.bar ?? bar,
    fractionalVolumes: used.fractionalVolumes,
    dedupe: used.dedupe ?? false,
    verdicts,
    coded: used.rules && true,
    dropCopies: used.dropCopies,
    benchmark: used.benchmark,
    session: used.session,
    alertMentions: used.alertMentions,
    simulated,
    published,
  };
}

/** The options that the stream ran with. A status has them by flag, and the job knows their names. */
async function optionsOf(status: RunStatus | undefined): Promise<Partial<StreamOptions>> {
  if (!status) return {};
  const options = (await loadJob(STREAM_MODULE)).describeOptions();
  const stored = [...options, { name: "rules", flag: "--rules" }];
  return Object.fromEntries(stored.map(({ name, flag }) => [name, status.options[flag]]));
}

const NO_FILES = /the folder has no files|no object matches/;

/** For a lake without its checkpoints. Joining its files would lose the columns that aren't known. */
async function verdictsIn(lake: string, context: SetupContext): Promise<Verdicts> {
  const folder = folderIn(lake, "bronze/tweets");
  if (!lake.includes("://") && !existsSync(folder)) return {};
  const source = fromParquet(folder, (row) => row as object);
  try {
    for await (const { records: [row] } of batchesOf(source, context)) {
      if (row) return { weight: "weight" in row, sectors: "sectors" in row };
    }
  } catch (error) {
    if (!(error instanceof WeirError && NO_FILES.test(error.message))) throw error;
  }
  return {};
}

function nothingIn(lake: string): WeirError {
  return new WeirError(
    `${lake} has no tweets or prices from the sentiment job. Run it first, or pass its --out`,
  );
}

/** With nothing to go by in the usual place, it runs the stream's demo first. */
async function streamStatus(flags: Flags, context: SetupContext): Promise<RunStatus | undefined> {
  const { out, checkpoints } = context, where = { out, checkpoints, job: STREAM };
  const status = await runStatus(where), lake = join(out, "lake");
  if (status || flags.lake !== undefined || existsSync(join(lake, "bronze"))) return status;
  if (out !== "out" || flags.serving !== undefined) throw nothingIn(lake);
  context.warn("The sentiment job has not run here, so it first runs on simulated data.");
  await runJob(STREAM_MODULE, { out, checkpoints });
  return await runStatus(where);
}

/** With no lateness bound, the records that came late to the stream count too. */
export function readBronze(
  flow: Flow,
  bronze: Bronze,
  rate: number | undefined,
): { tweets: Stream<RuledTweet>; prices: Stream<Price> } {
  const read = <T extends Record<N, number>, N extends string>(
    name: "tweets" | "prices",
    columns: Columns,
    time: N,
  ): Stream<T> => {
    const recordOf = (row: unknown): T =>
      Object.assign(row as T, { [time]: (row as Record<N, Date>)[time].getTime() });
    const source = fromParquet(bronze[name], recordOf, { columns: Object.keys(columns) });
    return flow.read(name, source, { time: (record) => record[time], rate });
  };
  return {
    tweets: read<RuledTweet, "created_at">("tweets", tweetColumns(bronze.verdicts), "created_at"),
    prices: read<Price, "trade_timestamp">("prices", PRICES, "trade_timestamp"),
  };
}
