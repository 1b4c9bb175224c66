import {
  type Duration,
  type Flow,
  type Rejection,
  type Source,
  type SourceStream,
  type Stream,
  WeirError,
} from "@weir/flow";
import { type FileOptions, files, withFields } from "@weir/flow/files";
import { fromKafka } from "@weir/flow/kafka";
import { simulatedMarket } from "@weir/flow/simulator";
import { fromX } from "@weir/flow/x";
import { DAY } from "./fields.ts";
import type { Options } from "./options.ts";
import { type Price, priceOf } from "./prices.ts";
import { readingOptions } from "./reading.ts";
import { type Tweet, tweetOf } from "./tweets.ts";

export interface Inputs {
  tweets: Stream<Tweet>;
  prices: Stream<Price>;
  rejected: Stream<Rejection>;
  /** The bar length for signals, in milliseconds. */
  bar: number;
  /** Whether any input is endless. */
  live: boolean;
  /** How soon serving gets the results so far of open windows. A replay at full speed needs none. */
  early?: Duration;
  /** For simulated data: the symbols whose sentiment leads their price. */
  leaders?: readonly string[];
}

/** Tweets or prices, and how to read them. */
interface Kind<T> {
  name: "tweets" | "prices";
  simulated: Source<T> | undefined;
  reading: FileOptions;
  fromRow(row: unknown): T;
  time(record: T): number;
}

const LIVE_LATENESS = 120_000;

function kindOf(input: string): "kafka" | "x" | "files" {
  return /^kafka:\/\//i.test(input) ? "kafka" : /^x:\/\//i.test(input) ? "x" : "files";
}

/** Reads the user's files, topics and searches, or the simulator if there are none. */
export function readInputs(flow: Flow, options: Options): Inputs {
  const { seed, rate } = options;
  const kinds = new Set([...options.tweets, ...options.prices].map(kindOf)),
    simulated = kinds.size === 0;
  const hasFeeds = kinds.has("kafka") || kinds.has("x");
  const endless = options.follow || (hasFeeds && !options.until), live = options.live || endless;
  if (options.live && !simulated && !endless) {
    throw new WeirError("--live runs the simulator. Drop it, or --tweets and --prices");
  }
  const misplaced = [
    options.start && !hasFeeds && "--start is for kafka:// and x:// inputs",
    options.group && !kinds.has("kafka") && "--group is for kafka:// inputs",
    options.maxPosts && !kinds.has("x") && "--max-posts is for x:// inputs",
    options.follow && !kinds.has("files") && "--follow is for files",
    options.symbol && options.prices.length === 0 && "--symbol is for --prices",
  ].find(Boolean);
  if (misplaced) throw new WeirError(`${misplaced}. Drop it`);
  if (options.prices.some((input) => kindOf(input) === "x")) {
    throw new WeirError("X has no prices. Give its address to --tweets");
  }
  if (simulated) flow.markAsDemo();
  const market = simulated ? simulatedMarket({ seed, live }) : undefined;
  const reading = readingOptions(options);
  const tweets = read<Tweet>(flow, options, {
    name: "tweets",
    simulated: market?.tweets,
    reading: reading.tweets,
    fromRow: tweetOf,
    time: (tweet) => tweet.created_at,
  });
  const prices = read<Price>(flow, options, {
    name: "prices",
    simulated: market?.prices,
    reading: reading.prices,
    fromRow: priceOf,
    time: (price) => price.trade_timestamp,
  });
  return {
    tweets: joined(tweets),
    prices: joined(prices),
    rejected: joined([...tweets, ...prices].map((source) => source.rejected)),
    bar: options.bar ?? market?.step ?? DAY,
    live,
    early: live || rate !== undefined ? "200ms" : undefined,
    leaders: market?.leaders,
  };
}

/** One source for the files, one for the topics and one for the searches, as far as there are any. */
function read<T>(flow: Flow, options: Options, kind: Kind<T>): SourceStream<T>[] {
  const { name, simulated, time, reading, fromRow } = kind,
    { rate, lateness, start, until, group, skipLost, idleAfter, maxPosts } = options;
  if (simulated) {
    // The simulator's feeds are in order, so a live view needn't wait for stragglers.
    return [
      flow.read(name, simulated, {
        time,
        rate,
        lateness: lateness ?? (options.live ? 0 : undefined),
      }),
    ];
  }
  const { files: paths, kafka: topics, x: searches } = Object.groupBy(options[name], kindOf);
  const sources = Object.entries({
    files: (paths || options[name].length === 0) &&
      files(paths ?? [], fromRow, { ...reading, follow: reading.follow && Boolean(paths) }),
    kafka: topics &&
      fromKafka(topics, withFields(fromRow, reading), { start, until, group, skipLost }),
    x: searches &&
      fromX(searches, withFields(fromRow, { fields: reading.fields }), { start, until, maxPosts }),
  }).filter((entry): entry is [string, Source<T>] => Boolean(entry[1]));
  return sources.map(([system, source], index) => {
    const bounds = source.bounded
      ? { lateness }
      : { lateness: lateness ?? LIVE_LATENESS, idleAfter };
    return flow.read(index === 0 ? name : `${name}/${system}`, source, { time, rate, ...bounds });
  });
}

function joined<T>([first, ...others]: Stream<T>[]): Stream<T> {
  return others.length > 0 ? first!.union(...others) : first!;
}
