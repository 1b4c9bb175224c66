/**
 * Labels tweets on any subject, and counts the labels by region and app.
 *
 * @module
 */
import { count, defineJob, groupBy, type Job, sliding } from "@weir/flow";
import { simulatedMarket } from "@weir/flow/simulator";
import { joined, modeOf, PACE_FLAGS, readFeed, readSimulated } from "../common/feeds.ts";
import { checkScorer, leaningOf, withScores } from "../common/scorer.ts";
import { aligned, whole } from "../common/text_table.ts";
import { readingOptions } from "../sentiment/reading.ts";
import { Options } from "./options.ts";
import { type LabelledPost, Outputs } from "./outputs.ts";
import { type Post, POST_FIELDS, postOf, simulatedPost, UNKNOWN } from "./posts.ts";
import { languageOf, regionsIn } from "./regions.ts";

const LABELS = ["negative", "neutral", "positive"] as const;

/** For `runJob`, this module's address is `import.meta.resolve("@weir/flow/jobs/social")`. */
const job: Job = defineJob({
  name: "social",
  description: "Labels tweets on any subject, and counts the labels by region and app.",
  options: Options,
  changeable: [...PACE_FLAGS, "tweets", "regions", "maxPosts", "scorerToken"],
  setup: checkScorer,
  build(flow, options) {
    const { simulated, early } = modeOf(options, { tweets: options.tweets });
    const time = (post: Pick<Post, "created_at">): number => post.created_at;
    const sources = simulated ? [] : readFeed<Post>(flow, options, {
      name: "tweets",
      addresses: options.tweets,
      topic: "tweets_raw",
      reading: { ...readingOptions({ ...options, prices: [] }).tweets, fields: POST_FIELDS },
      fromRow: postOf,
      time,
    });
    const posts = simulated
      ? readSimulated(flow, options, "tweets", simulatedMarket(options).tweets, time).map(
        simulatedPost,
      )
      : joined(sources);
    const regions = flow.read("regions", regionsIn(options.regions));

    const labelled = withScores(posts, options, (post, score) => ({ post, score }))
      .broadcastJoin("region", regions, {
        key: ({ post }) => languageOf(post.lang),
        tableKey: (row) => row.lang,
        kind: "left",
      })
      .map(({ left: { post, score }, right }): LabelledPost => ({
        ...post,
        region: right?.region ?? UNKNOWN,
        sentiment_score: score,
        label: LABELS[leaningOf(score) + 1]!,
      }));
    const counts = labelled
      .keyBy((post) => JSON.stringify([post.region, post.source]))
      .window(sliding(options.window, options.slide))
      .aggregate("counts", {
        positive: count((post) => post.label === "positive"),
        negative: count((post) => post.label === "negative"),
        neutral: count((post) => post.label === "neutral"),
      }, { early })
      .updates.map(({ key, start, end, positive, negative, neutral }) => {
        const [region, source] = JSON.parse(key) as [string, string];
        const window = { window_start: new Date(start), window_end: new Date(end) };
        return { region, source, ...window, positive, negative, neutral };
      });

    const outputs = new Outputs(flow.out, options);
    outputs.tweets(labelled);
    outputs.counts(counts);
    outputs.rejected(joined([regions, ...sources].map((source) => source.rejected)));
    const labels = labelled.summarize(
      "summary",
      groupBy((post: LabelledPost) => post.label, count()),
    );
    flow.summary(() => [
      ...aligned([
        ["Label", "Tweets"],
        ...LABELS.map((each) => [each, whole(labels.value.get(each) ?? 0)]),
      ]),
      ...simulated ? ["The data is simulated."] : [],
      "",
      ...outputs.description,
    ]);
  },
});

export default job;
