/**
 * Which stocks are people talking about, in what mood, and does that move with the price?
 *
 * @module
 */
import { defineJob, type Job } from "@weir/flow";
import { checkScorer, withScores } from "../common/scorer.ts";
import { postAlerts } from "./alerts.ts";
import { analyse } from "./analysis.ts";
import { Destination } from "./destination.ts";
import { readInputs } from "./inputs.ts";
import { CHANGEABLE, Options } from "./options.ts";
import { Outputs } from "./outputs.ts";
import { scored } from "./scoring.ts";
import { summarize } from "./summary.ts";
import { withoutRepeats } from "./tweets.ts";
import { findFractions } from "./volumes.ts";

/** For `runJob`, this module's address is `import.meta.resolve("@weir/flow/jobs/sentiment")`. */
const job: Job = defineJob({
  name: "sentiment",
  description: "Scores tweets about stocks, and correlates their mood with prices.",
  options: Options,
  changeable: CHANGEABLE,
  // The batch job reads what has been published.
  publishEvery: "5m",
  infer: { fractionalVolumes: findFractions },
  setup: checkScorer,
  build(flow, options) {
    const inputs = readInputs(flow, options);
    const unique = options.dedupe ? withoutRepeats(inputs.tweets) : inputs.tweets;
    const tweets = withScores(unique, options, scored);

    const destination = new Destination(flow.out, options), outputs = new Outputs(destination);
    outputs.bronze({ ...inputs, tweets }, options.partition);
    const { mentions, signals } = analyse({ ...inputs, tweets }, outputs);
    destination.reserveForBatch(signals);
    if (options.alertWebhook !== undefined) postAlerts(signals, options.alertWebhook);
    summarize(flow, { mentions, signals, destination, leaders: inputs.leaders });
  },
});

export default job;
