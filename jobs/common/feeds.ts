/**
 * Reads one kind of record from whatever mix of files, topics, searches and services the user names.
 *
 * @module
 */
import {
  durationOption,
  type Flow,
  type Source,
  type SourceStream,
  type Stream,
  timeParser,
  WeirError,
  z,
} from "@weir/flow";
import { type FileSourceOptions, fromFiles, withFields } from "@weir/flow/files";
import { fromKafka } from "@weir/flow/kafka";
import { fromX } from "@weir/flow/x";
import { withPath } from "./places.ts";
import { fromService, type Service, SERVICES } from "./services.ts";

const Start = z.string().transform((text, context) => {
  if (text === "earliest" || text === "latest" || text === "committed") return text;
  const time = timeParser()(text);
  if (time >= 0) return new Date(time);
  context.addIssue({
    code: "custom",
    message: "expected earliest, latest, committed, or a time such as 2021-03-15T14:30Z",
  });
  return z.NEVER;
});

export const FEED_FLAGS = {
  follow: z.boolean().default(false).describe("Go on reading as files grow and new ones appear"),
  start: Start.optional().describe(
    "Where to start in topics and live feeds: earliest (the default for Kafka and X), latest, a time, or committed for the offsets of --group",
  ),
  until: z.enum(["end"]).optional().describe(
    "Stop at the ends that Kafka topics and live feeds had at the start",
  ),
  group: z.string().min(1).optional().describe(
    "The Kafka group that offsets are reported to, in place of weir- and the job's name",
  ),
  skipLost: z.boolean().default(false).describe(
    "Go on when Kafka has deleted messages that were still to be read",
  ),
  idleAfter: durationOption(1).prefault("10s").describe(
    "How long a quiet partition, followed file or live feed holds windows open",
  ),
  live: z.boolean().default(false).describe("Simulate live feeds until Ctrl-C"),
  seed: z.int().default(1).describe("The simulator's seed"),
  rate: z.number().positive().optional().describe("The most records a second from each input"),
  lateness: durationOption().optional().describe(
    "How far out of order a record may be: 2m in a live input, and no bound in a finite input",
  ),
};

export const MAX_POSTS = z.int().min(10).optional().describe(
  "The most posts to read from each search on X, in place of 1000",
);

/** The flags that don't shape results. */
export const PACE_FLAGS = ["rate", "group", "skipLost", "idleAfter"] as const;

export type FeedFlags = z.output<z.ZodObject<typeof FEED_FLAGS>> & { maxPosts?: number };

export interface Feed<T> {
  /** That of its source, and of its flag. */
  name: string;
  addresses: readonly string[];
  /** For a Kafka address that names none. */
  topic: string;
  reading: FileSourceOptions;
  fromRow(row: unknown): T;
  time(record: T): number;
  /** Gets each of its sources before it is read. */
  adapt?(source: Source<T>): Source<T>;
}

const LIVE_LATENESS = 120_000;

type System = "files" | "kafka" | "x" | Service;

/** The systems that have one kind of record only, and the feed that takes it. */
const SPECIALISTS: Partial<Record<System, { title: string; feed: string }>> = {
  x: { title: "X", feed: "tweets" },
  ...SERVICES,
};

export function systemOf(address: string): System {
  const scheme = /^([a-z]+):\/\//i.exec(address)?.[1]?.toLowerCase() ?? "";
  return scheme === "kafka" || Object.hasOwn(SPECIALISTS, scheme) ? scheme as System : "files";
}

export interface Mode {
  /** Whether the user named no input. */
  simulated: boolean;
  /** Whether any input is endless. */
  live: boolean;
  /** How soon serving gets the results so far of open windows. A replay at full speed needs none. */
  early?: number;
}

/** What kind of run the flags ask for, given each feed's addresses by its name. */
export function modeOf(flags: FeedFlags, feeds: Record<string, readonly string[]>): Mode {
  const systems = new Set(Object.values(feeds).flat().map(systemOf)),
    simulated = systems.size === 0;
  const remote = systems.values().some((system) => system !== "files");
  const endless = flags.follow || (remote && !flags.until), live = flags.live || endless;
  if (flags.live && !simulated && !endless) {
    const named = Object.keys(feeds).map((name) => `--${name}`).join(" and ");
    throw new WeirError(`--live runs the simulator. Drop it, or ${named}`);
  }
  const misplaced = [
    flags.start && !remote && "--start is for kafka:// and x:// inputs, and other live feeds",
    flags.start === "committed" &&
    systems.values().some((each) => each !== "files" && each !== "kafka") &&
    "--start committed is for kafka:// inputs alone",
    flags.group && !systems.has("kafka") && "--group is for kafka:// inputs",
    flags.maxPosts && !systems.has("x") && "--max-posts is for x:// inputs",
    flags.follow && !systems.has("files") && "--follow is for files",
  ].find(Boolean);
  if (misplaced) throw new WeirError(`${misplaced}. Drop it`);
  for (const [name, addresses] of Object.entries(feeds)) {
    for (const address of addresses) {
      const { title, feed = name } = SPECIALISTS[systemOf(address)] ?? {};
      if (feed === name) continue;
      const fix = feed in feeds
        ? `Give its address to --${feed}`
        : `Give its address to the sentiment job's --${feed}`;
      throw new WeirError(`${title} has no ${name}. ${fix}`);
    }
  }
  return { simulated, live, early: live || flags.rate !== undefined ? 200 : undefined };
}

/** Reads a simulator in the place of a feed, which makes the run a demo. */
export function readSimulated<T>(
  flow: Flow,
  { rate, live, lateness }: Pick<FeedFlags, "rate" | "live" | "lateness">,
  name: string,
  source: Source<T>,
  time?: (record: T) => number,
): SourceStream<T> {
  flow.markAsDemo();
  // It is in order, so a live view needn't wait for stragglers.
  return flow.read(name, source, { time, rate, lateness: lateness ?? (live ? 0 : undefined) });
}

/** One source for each system that the addresses name, such as one for all the files. */
export function readFeed<T>(flow: Flow, flags: FeedFlags, feed: Feed<T>): SourceStream<T>[] {
  const { name, addresses, time, reading, fromRow } = feed;
  const { rate, lateness, start, until, group, skipLost, idleAfter, maxPosts } = flags;
  const { files: paths, kafka, x: searches, ...services } = Object.groupBy(addresses, systemOf);
  const since = start === "committed" ? undefined : start;
  const topics = kafka?.map((address) => withPath(address, feed.topic));
  const sources = Object.entries({
    files: (paths || addresses.length === 0) &&
      fromFiles(paths ?? [], fromRow, { ...reading, follow: flags.follow && Boolean(paths) }),
    kafka: topics &&
      fromKafka(topics, withFields(fromRow, reading), { start, until, group, skipLost }),
    x: searches &&
      fromX(searches, withFields(fromRow, { fields: reading.fields }), {
        start: since,
        until,
        maxPosts,
      }),
    ...Object.fromEntries((Object.keys(SERVICES) as Service[]).map((service) => [
      service,
      services[service] &&
      fromService(service, services[service], fromRow, { start: since, until }),
    ])),
  }).filter((entry): entry is [string, Source<T>] => Boolean(entry[1]));
  return sources.map(([system, source], index) => {
    const bounds = source.bounded
      ? { lateness }
      : { lateness: lateness ?? LIVE_LATENESS, idleAfter };
    return flow.read(index === 0 ? name : `${name}/${system}`, feed.adapt?.(source) ?? source, {
      time,
      rate,
      ...bounds,
    });
  });
}

export function joined<T>([first, ...others]: Stream<T>[]): Stream<T> {
  return others.length > 0 ? first!.union(...others) : first!;
}

/** What the flags say about files of any kind. */
export function fileOptionsOf(flags: FileSourceOptions): FileSourceOptions {
  const { columns, dateOrder, decimal, delimiter, quotes, encoding, records } = flags;
  return { columns, dateOrder, decimal, delimiter, quotes, encoding, records };
}
