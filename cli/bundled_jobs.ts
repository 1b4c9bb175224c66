import type { OptionInfo } from "@weir/flow";
import { option } from "./run_flags.ts";

/** A job that `weir run` knows by name. Its module is the export `@weir/flow/jobs/NAME`. */
export interface BundledJob {
  name: string;
  /** Its line in `weir --help`. */
  summary: string;
  /** For the job that `weir peek` asks: by kind of input, the options with which it reads a file as that. */
  peek?(file: string): Record<string, Record<string, unknown>>;
  /** Present if the dashboard shows its results. */
  dashboard?: {
    /** Whether `weir run` can serve the dashboard while this job runs. */
    beside: boolean;
    /** The flags that `weir dashboard` has for this job alone. */
    flags?: readonly OptionInfo[];
  };
}

export const BUNDLED_JOBS: readonly BundledJob[] = [
  {
    name: "sentiment",
    summary: "Run the bundled job that scores tweets about stocks",
    peek: (file) => ({
      tweets: { tweets: [file] },
      prices: { prices: [file], fractionalVolumes: true },
    }),
    dashboard: { beside: true },
  },
  {
    name: "batch",
    summary: "Recompute that job's tables, and add statistics",
    dashboard: { beside: false },
  },
  {
    name: "trading",
    summary: "Store trades, and add up their volume by sector",
    dashboard: {
      beside: true,
      flags: [
        option(
          "trading",
          "--trading",
          "string",
          "The same for the trading job, if its --serving is another",
        ),
      ],
    },
  },
  { name: "social", summary: "Label tweets on any subject, and count them by region" },
  { name: "replay", summary: "Publish files of tweets and prices to Kafka" },
  { name: "publish-trades", summary: "Publish simulated trades to Kafka" },
];
