/**
 * Volumes are stored as whole numbers, unless the prices have fractions, as those of coins do. A
 * table's files must agree on a column's type, so that is settled before the first is written.
 *
 * @module
 */
import type { Columns, ConnectorContext, Source } from "@weir/flow";
import { type FileSourceOptions, fromFiles } from "@weir/flow/files";
import { systemOf } from "../common/feeds.ts";
import type { Options } from "./options.ts";
import type { Price } from "./prices.ts";
import { readingOptions } from "./reading.ts";
import { batchesOf } from "./source_records.ts";

/** `true` for coins, or if a price file has a volume with a fraction. Topics can't be looked through. */
export async function findFractions(
  options: Options,
  context: ConnectorContext,
): Promise<true | undefined> {
  if (options.prices.some((address) => systemOf(address) === "coinbase")) return true;
  const paths = options.prices.filter((address) => systemOf(address) === "files");
  if (paths.length === 0) return undefined;
  // The run itself warns of what is odd in the files, and refuses those that can't be read.
  const quiet = { ...context, warn: (): void => {} };
  return await hasFractions(paths, readingOptions(options).prices, quiet).catch(() => undefined);
}

async function hasFractions(
  paths: readonly string[],
  reading: FileSourceOptions,
  connector: ConnectorContext,
): Promise<true | undefined> {
  const volumeOf = (row: unknown): number => (row as Partial<Price>).volume ?? 0;
  const inputs = await fromFiles(paths, volumeOf, reading).inputs([], connector);
  // Recognizing a file takes all fields. Reading it is twice as quick if the others are left alone.
  const { volume } = reading.columns ?? {};
  const only = {
    fields: { volume: reading.fields!.volume! },
    columns: volume ? { volume } : undefined,
  };
  const source = fromFiles(paths, volumeOf, { ...reading, ...only });
  for await (const { records } of batchesOf(source, connector, inputs)) {
    if (!records.every(Number.isInteger)) return true;
  }
  return undefined;
}

/** A table's columns, with the type that the run's volumes need. */
export function withVolumeType<C extends Columns>(columns: C, fractional: boolean | undefined): C {
  return fractional && "volume" in columns ? { ...columns, volume: "double?" } : columns;
}

/** For a run that stores whole volumes: rounds a fraction that comes after all, and says so. */
export function roundingVolumes(source: Source<Price>): Source<Price> {
  const read = source.read.bind(source);
  let said = false;
  source.read = async function* (position, context) {
    for await (const batch of read(position, context)) {
      for (const price of batch.records) {
        if (price.volume === null || Number.isInteger(price.volume)) continue;
        price.volume = Math.round(price.volume);
        if (!said) context.warn(ROUNDED);
        said = true;
      }
      yield batch;
    }
  };
  return source;
}

const ROUNDED =
  "Some volumes have fractions, which this run rounds, since it stores whole volumes. " +
  "To keep them, pass --fractional-volumes, with --fresh or another --out";
