import { defineJob, type Flow, type Job, WeirError } from "@weir/flow";
import { checkScorer, withScores } from "../common/scorer.ts";
import { postAlerts } from "./alerts.ts";
import { analyse } from "./analysis.ts";
import { reportLeftOut } from "./bar_prices.ts";
import { Destination } from "./destination.ts";
import { readInputs } from "./inputs.ts";
import { CHANGEABLE, Options } from "./options.ts";
import { Outputs } from "./outputs.ts";
import { type Profile, readProfiles } from "./profiles.ts";
import { verdictsOf } from "./rule_tables.ts";
import { checkRules, digestsOf, type SentimentRules } from "./rules.ts";
import { scored } from "./scoring.ts";
import { summarize } from "./summary.ts";
import { withoutRepeats } from "./tweets.ts";
import { counted, withVerdicts } from "./verdicts.ts";
import { findFractions } from "./volumes.ts";

/**
 * The sentiment job with rules of your own. It has the same name, flags and tables, so the dashboard
 * and the batch job work on its output.
 *
 * ```ts
 * import { sentimentJob } from "@weir/flow/jobs/sentiment";
 *
 * export default sentimentJob({
 *   filter: (tweet) => !/free trial/i.test(tweet.text),
 *   weight: (tweet) => 1 / Math.max(1, tweet.symbols.length),
 * });
 * ```
 */
export function sentimentJob(rules: SentimentRules = {}): Job {
  checkRules(rules);
  const digests = digestsOf(rules);
  return defineJob({
    name: "sentiment",
    description: "Scores tweets about stocks, and correlates their mood with prices.",
    // A run stores the digests with its options, though no flag sets them.
    options: digests ? Options.overwrite((options) => ({ ...options, rules: digests })) : Options,
    changeable: CHANGEABLE,
    // The batch job reads what has been published.
    publishEvery: "5m",
    infer: { fractionalVolumes: findFractions },
    async setup(options, context): Promise<Profile[] | undefined> {
      await checkScorer(options, context);
      return options.profiles && await readProfiles(options.profiles.path, options, context);
    },
    build: (flow, options, profiles = []) => build(flow, options, rules, profiles),
  });
}

function build(flow: Flow, options: Options, rules: SentimentRules, profiles: Profile[]): void {
  checkFlags(options);
  const inputs = readInputs(flow, options), verdicts = verdictsOf(options);
  const unique = options.dedupe ? withoutRepeats(inputs.tweets) : inputs.tweets;
  const stored = withVerdicts(withScores(unique, options, scored), rules, options, {
    profiles,
    verdicts,
  });

  const destination = new Destination(flow.out, options), outputs = new Outputs(destination);
  outputs.bronze({ ...inputs, tweets: stored }, options.partition, verdicts);
  const { benchmark, session, alertMentions, dropCopies } = options;
  const tweets = counted(stored, { verdicts, dropCopies });
  const market = { ...inputs, tweets, verdicts, benchmark, session, alertMentions };
  const { mentions, signals, bars } = analyse(market, outputs);
  destination.reserveForBatch(signals);
  if (!verdicts.sectors) destination.reserveSectors(signals);
  if (options.alertWebhook !== undefined) postAlerts(signals, options.alertWebhook, options);
  if (destination.tables.includes("gold/signals")) {
    reportLeftOut(flow, bars.prices, bars.end, options);
  }
  summarize(flow, { mentions, signals, destination, leaders: inputs.leaders });
  rules.extend?.({ tweets, mentions, prices: inputs.prices, signals }, flow);
}

function checkFlags({ profiles, matchNames, tables, tweets, prices, ...flags }: Options): void {
  const needing = matchNames ? "--match-names" : tables?.includes("gold/sectors") && "gold/sectors";
  if (needing && !profiles) {
    throw new WeirError(`${needing} needs --profiles, a file of ticker, company_name and sector`);
  }
  const forPrices = flags.benchmark ? "--benchmark" : flags.session && "--session";
  if (forPrices && tweets.length > 0 && prices.length === 0) {
    throw new WeirError(`${forPrices} is for --prices. Add them, or drop it`);
  }
}
