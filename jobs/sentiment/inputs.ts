import {
  type Duration,
  type Flow,
  type Rejection,
  type Source,
  type SourceStream,
  type Stream,
  timeParser,
  WeirError,
} from "@weir/flow";
import { fromKafka } from "@weir/flow/kafka";
import { simulatedMarket } from "@weir/flow/simulator";
import { DAY } from "./fields.ts";
import type { Options } from "./options.ts";
import { type Price, priceFiles, priceOf } from "./prices.ts";
import { type Tweet, tweetFiles, tweetOf } from "./tweets.ts";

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
  files(paths: string[]): Source<T>;
  fromRow(row: unknown): T;
  time(record: T): number;
}

const LIVE_LATENESS = 120_000;

function isTopic(input: string): boolean {
  return /^kafka:\/\//i.test(input);
}

/** Reads the user's files and topics, or the simulator if there are none. */
export function readInputs(flow: Flow, options: Options): Inputs {
  const { seed, rate, tweetZone, priceZone, marketClose } = options;
  const given = [...options.tweets, ...options.prices], simulated = given.length === 0;
  const hasTopics = given.some(isTopic), live = options.live || (hasTopics && !options.until);
  if (options.live && !simulated && (!hasTopics || options.until)) {
    throw new WeirError("--live runs the simulator. Drop it, or --tweets and --prices");
  }
  const misplaced = (["start", "group"] as const).find((name) => options[name] && !hasTopics);
  if (misplaced) throw new WeirError(`--${misplaced} is for kafka:// inputs. Drop it`);
  if (simulated) flow.markAsDemo();
  const market = simulated ? simulatedMarket({ seed, live }) : undefined;
  const priceTimes = { zone: priceZone, dateOnly: marketClose };
  const tweetTime = timeParser({ zone: tweetZone }), priceTime = timeParser(priceTimes);
  const tweets = read<Tweet>(flow, options, {
    name: "tweets",
    simulated: market?.tweets,
    files: (paths) => tweetFiles(paths, tweetZone),
    fromRow: (row) => tweetOf(row, tweetTime),
    time: (tweet) => tweet.created_at,
  });
  const prices = read<Price>(flow, options, {
    name: "prices",
    simulated: market?.prices,
    files: (paths) => priceFiles(paths, priceTimes),
    fromRow: (row) => priceOf(row, priceTime),
    time: (price) => price.trade_timestamp,
  });
  return {
    tweets: joined(tweets),
    prices: joined(prices),
    rejected: joined([...tweets, ...prices].map((source) => source.rejected)),
    bar: options.bar ?? market?.step ?? DAY,
    live,
    early: live || rate !== undefined ? "300ms" : undefined,
    leaders: market?.leaders,
  };
}

/** One source for the files and one for the topics, where there are both. */
function read<T>(flow: Flow, options: Options, kind: Kind<T>): SourceStream<T>[] {
  const { name, simulated, time } = kind,
    { rate, lateness, start, until, group, skipLost, idleAfter } = options;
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
  const topics = options[name].filter(isTopic),
    paths = options[name].filter((input) => !isTopic(input));
  const sources: SourceStream<T>[] = [];
  if (paths.length > 0 || topics.length === 0) {
    sources.push(flow.read(name, kind.files(paths), { time, rate, lateness }));
  }
  if (topics.length === 0) return sources;
  const source = fromKafka(topics, kind.fromRow, { start, until, group, skipLost });
  const bounds = until ? { lateness } : { lateness: lateness ?? LIVE_LATENESS, idleAfter };
  return [
    ...sources,
    flow.read(paths.length > 0 ? `${name}/kafka` : name, source, { time, rate, ...bounds }),
  ];
}

function joined<T>([first, ...others]: Stream<T>[]): Stream<T> {
  return others.length > 0 ? first!.union(...others) : first!;
}
