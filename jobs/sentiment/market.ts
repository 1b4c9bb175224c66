import type { Stream } from "@weir/flow";
import type { Mode } from "../common/feeds.ts";
import type { Price } from "./prices.ts";
import type { RuleFlags } from "./rule_flags.ts";
import type { Verdicts } from "./rule_tables.ts";
import type { RuledTweet } from "./scoring.ts";

/** What the silver and gold tables are made from. */
export interface Market extends Mode, Pick<RuleFlags, "benchmark" | "session" | "alertMentions"> {
  /** Those that count. */
  tweets: Stream<RuledTweet>;
  verdicts: Verdicts;
  prices: Stream<Price>;
  /** The bar length for signals, in milliseconds. */
  bar: number;
}
