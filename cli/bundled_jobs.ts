import type { OptionInfo } from "@weir/flow";
import { option } from "./run_flags.ts";

/** A job that `weir run` knows by name. Its module is the export `@weir/flow/jobs/NAME`. */
export interface BundledJob {
  name: string;
  /** Its line in `weir --help`. */
  summary: string;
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
