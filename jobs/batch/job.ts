/**
 * The batch layer: works the sentiment job's tables out again from bronze, and adds statistics.
 *
 * @module
 */
import { defineJob, durationOption, type Job, z } from "@weir/flow";
import { FEED_FLAGS } from "../common/feeds.ts";
import { checkScorer, SCORER_FLAGS, withScores } from "../common/scorer.ts";
import { analyse } from "../sentiment/analysis.ts";
import { Outputs } from "../sentiment/outputs.ts";
import { labelOf } from "../sentiment/scoring.ts";
import { withoutRepeats } from "../sentiment/tweets.ts";
import { counted } from "../sentiment/verdicts.ts";
import { findBronze, NO_BRONZE, readBronze } from "./bronze.ts";
import { Correction } from "./correction.ts";
import { addFindings, FINDINGS_FLAGS } from "./findings.ts";

/** For `runJob`, this module's address is `import.meta.resolve("@weir/flow/jobs/batch")`. */
const job: Job = defineJob({
  name: "batch",
  description: "Recomputes the sentiment job's tables with late records, and adds statistics.",
  options: z.object({
    ...SCORER_FLAGS,
    scorer: z.string().min(1).optional().describe(
      "Score the tweets anew: vader, wordcount, finance, an http:// address, or a module's path",
    ),
    lake: z.string().min(1).optional().describe("The lake, in place of the sentiment job's --lake"),
    serving: z.string().min(1).optional().describe("The same for --serving"),
    bar: durationOption(1).optional().describe("The same for --bar"),
    rate: FEED_FLAGS.rate,
    ...FINDINGS_FLAGS,
  }),
  changeable: ["rate", "scorerToken"],
  repeatable: true,
  async setup(options, context) {
    await checkScorer({ ...options, scorer: options.scorer ?? "vader" }, context);
    const bronze = await findBronze(options, context);
    if (bronze.coded && options.scorer !== undefined) {
      context.warn(
        "--scorer changes the scores alone. What the sentiment job's coded rules decided stays. " +
          "If they read the score, run that job again with this scorer",
      );
    }
    return bronze;
  },
  build(flow, { scorer, serving, rate, ...options }, bronze = NO_BRONZE) {
    const { tweets: stored, prices } = readBronze(flow, bronze, rate);
    // The stream lets late repeats pass.
    const unique = counted(bronze.dedupe ? withoutRepeats(stored) : stored, bronze);
    const tweets = scorer === undefined ? unique : withScores(
      unique,
      { ...options, scorer },
      (tweet, score) => ({ ...tweet, sentiment_score: score, label: labelOf(score) }),
    );

    const flags = { ...bronze, serving: serving ?? bronze.serving };
    const correction = new Correction(flow.out, flags, bronze.published);
    const market = { ...bronze, tweets, prices, live: false };
    const analysis = analyse(market, new Outputs(correction, bronze));
    addFindings(flow, analysis, { correction, bronze, flags: options });
  },
});

export default job;
