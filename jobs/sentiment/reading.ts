/**
 * How tweets and prices are read from files and messages, for this job and for the replay.
 *
 * @module
 */
import { WeirError, z, zoneOption } from "@weir/flow";
import { type Field, FILE_FLAGS, type FileSourceOptions } from "@weir/flow/files";
import { fileOptionsOf } from "../common/feeds.ts";
import { priceFields } from "./prices.ts";
import { TWEET_FIELDS, unnamedTweet } from "./tweets.ts";
import { unnamedPrice } from "./unnamed_prices.ts";

const TimeOfDay = z.string().transform((text, context) => {
  const [, hour, minute, zone = ""] = /^([01]?\d|2[0-3]):([0-5]\d) +(\S+)$/.exec(text.trim()) ?? [];
  if (zoneOption().safeParse(zone).success) {
    return { hour: Number(hour), minute: Number(minute), zone };
  }
  context.addIssue({
    code: "custom",
    message: 'expected a time and a zone, as in "17:30 Europe/Berlin"',
  });
  return z.NEVER;
});

export const READING_FLAGS = {
  tweetZone: zoneOption().optional().describe(
    "The zone of tweet times that state none, in place of UTC",
  ),
  priceZone: zoneOption().optional().describe(
    "The zone of price times that state none, in place of UTC",
  ),
  marketClose: TimeOfDay.prefault("16:00 America/New_York")
    .describe("The instant that a price with only a date stands for"),
  symbol: z.string().trim().min(1).optional().describe(
    "The symbol of price files that have no column for it",
  ),
  ...FILE_FLAGS,
};

type Flags = Partial<z.output<z.ZodObject<typeof READING_FLAGS>>> & Record<Kind, readonly string[]>;
type Kind = "tweets" | "prices";

/** The options of the tweets' sources, and those of the prices'. */
export function readingOptions(flags: Flags): Record<Kind, FileSourceOptions> {
  if (flags.tweets.includes("-") && flags.prices.includes("-")) {
    throw new WeirError(
      "Standard input can be the tweets or the prices, but not both. Give a path for one",
    );
  }
  const shared = fileOptionsOf(flags);
  const fields = { tweets: TWEET_FIELDS, prices: priceFields(flags.symbol) },
    columns = columnsOf(flags, fields);
  return {
    tweets: {
      ...shared,
      fields: fields.tweets,
      columns: columns.tweets,
      unnamed: unnamedTweet,
      zone: flags.tweetZone,
      zoneFlag: "--tweet-zone",
    },
    prices: {
      ...shared,
      fields: fields.prices,
      columns: columns.prices,
      unnamed: unnamedPrice,
      zone: flags.priceZone,
      zoneFlag: "--price-zone",
      dateOnly: flags.marketClose,
    },
  };
}

/** Shares `--columns` out. A field may go by any of its names, as long as that leaves no doubt. */
function columnsOf(
  flags: Flags,
  fields: Record<Kind, Record<string, Field>>,
): Record<Kind, Record<string, string[]>> {
  const columns: Record<Kind, Record<string, string[]>> = { tweets: {}, prices: {} };
  const all = (["tweets", "prices"] as const).filter((kind) => flags[kind].length > 0)
    .flatMap((kind) =>
      Object.entries(fields[kind]).map(([name, field]) => ({ kind, name, field }))
    );
  for (const [given, chosen] of Object.entries(flags.columns ?? {})) {
    const plain = given.toLowerCase().replaceAll("_", " "),
      exact = all.filter(({ name }) => name === given);
    const meant = exact.length > 0
      ? exact
      : all.filter(({ field: { names, type } }) =>
        names?.includes(plain) || (type === "time" && /^(time|date|timestamp)$/.test(plain))
      );
    if (meant.length !== 1) {
      const choices = (meant.length > 0 ? meant : all).map(({ name }) => name).join(", ");
      throw new WeirError(
        all.length === 0
          ? "--columns is for --tweets and --prices. Drop it"
          : `--columns takes FIELD=COLUMN, and ${
            JSON.stringify(given)
          } is not one field. Use one of ${choices}`,
      );
    }
    (columns[meant[0]!.kind][meant[0]!.name] ??= []).push(...chosen);
  }
  return columns;
}
