import { setImmediate } from "node:timers/promises";
import { type RunStatus, WeirError } from "@weir/flow";
import { type ScannedGroup, scanParquet } from "@weir/flow/parquet";
import { folderIn } from "../../common/places.ts";
import type { Options } from "../../sentiment/options.ts";
import { tweetColumns, verdictsOf } from "../../sentiment/rule_tables.ts";
import type { Range, Tweet } from "../replies.ts";
import type { Runs } from "../runs.ts";

export interface WeightedTweet extends Tweet {
  weight?: number;
}

const TABLE = "bronze/tweets";
/** The tweets that are kept for the next page or search may have about this many characters. */
const KEPT_CHARACTERS = 60_000_000;
/** What a tweet, or a group without any, costs beside its text. */
const OVERHEAD = 200;

/** The tweets in the lake, with those that a local one has yet to publish. */
export class LakeTweets {
  readonly #folder: string;
  readonly #runs: Runs;
  /** By symbol and row group, the least recently used first. */
  readonly #kept = new Map<string, { tweets: WeightedTweet[]; characters: number }>();
  #characters = 0;

  constructor(lake: string, runs: Runs) {
    this.#folder = folderIn(lake, TABLE);
    this.#runs = runs;
  }

  /** A symbol's tweets in a range. No batch has one that is later than the `latest` of a batch before. */
  async *about(
    symbol: string,
    range: Range,
  ): AsyncGenerator<{ latest: number; read(): Promise<WeightedTweet[]> }> {
    const run = await this.#unfinishedRun();
    const unpublished = run && tweetColumns(verdictsOf({
      rules: run.options["--rules"],
      dropRetweets: run.options["--drop-retweets"],
      profiles: run.options["--profiles"],
    } as Partial<Options>));
    const groups = scanParquet(this.#folder, { column: "created_at", ...range, unpublished });
    const isWithin = ({ created_at: time }: Tweet): boolean =>
      time >= range.from && time < range.to;
    for await (const group of groups) {
      const read = async (): Promise<Tweet[]> => (await this.#read(group, symbol)).filter(isWithin);
      yield { latest: group.latest, read };
    }
  }

  /** Whether it has published any, of whatever symbol. */
  async hasTweets(range: Partial<Range>): Promise<boolean> {
    return !(await scanParquet(this.#folder, { column: "created_at", ...range }).next()).done;
  }

  /** Whether the job has yet to publish some tweets from before a time. */
  async isBehind(time: number): Promise<boolean> {
    const run = await this.#unfinishedRun();
    return run !== undefined && time > (run.published.watermarks[TABLE] ?? -Infinity);
  }

  async #unfinishedRun(): Promise<RunStatus | undefined> {
    const { sentiment: run } = await this.#runs.statuses();
    return run?.finished ? undefined : run;
  }

  async #read(group: ScannedGroup, symbol: string): Promise<WeightedTweet[]> {
    const id = `${symbol}\n${group.id}`;
    const tweets = this.#kept.get(id)?.tweets ?? this.#tweetsIn(await group.read(), symbol);
    const characters = tweets.reduce((sum, { text }) => sum + OVERHEAD + text.length, OVERHEAD);
    this.#forget(id);
    this.#kept.set(id, { tweets, characters });
    this.#characters += characters;
    while (this.#characters > KEPT_CHARACTERS) this.#forget(this.#kept.keys().next().value!);
    // A job's coordinator may share this thread.
    await setImmediate();
    return tweets;
  }

  #tweetsIn(rows: Record<string, unknown>[], symbol: string): WeightedTweet[] {
    if (rows[0] && !(Array.isArray(rows[0].symbols) && typeof rows[0].text === "string")) {
      throw new WeirError(`${this.#folder} is not a table of scored tweets. Check --lake`);
    }
    return (rows as unknown as WeightedTweet[]).filter(({ symbols }) => symbols.includes(symbol))
      .map(({ id, created_at, text, symbols, sentiment_score, weight }) => (
        { id, created_at: Number(created_at), text, symbols, sentiment_score, weight }
      ));
  }

  #forget(id: string): void {
    this.#characters -= this.#kept.get(id)?.characters ?? 0;
    this.#kept.delete(id);
  }
}
