import { Buffer } from "node:buffer";
import { deflateRawSync, inflateRawSync } from "node:zlib";
import { amounts, features, readFeatures } from "./features.ts";

/**
 * Linear models. Each feature has five weights: what it adds to the log-odds of bullish and of bearish
 * over neutral in news, the same in people's posts, and to those of a post over news.
 */
export type Weights = Int8Array;

/** What 1 is worth in each of them. */
export const STEPS = [1 / 32, 1 / 32, 1 / 128, 1 / 128, 1 / 32] as const;
/** Scores nearer to 0 than this are neutral. */
const THRESHOLD = 0.05;

/** The chance of bullish less that of bearish, moved inside or outside the threshold by the likeliest class. */
export function scoreWith(weights: Weights, text: string): number {
  let newsUp = 0, newsDown = 0, postUp = 0, postDown = 0, style = 0;
  for (let i = readFeatures(text) - 1; i >= 0; i--) {
    const at = 5 * features[i]!, amount = i < amounts.length ? amounts[i]! : 1;
    newsUp += amount * weights[at]!;
    newsDown += amount * weights[at + 1]!;
    postUp += amount * weights[at + 2]!;
    postDown += amount * weights[at + 3]!;
    style += amount * weights[at + 4]!;
  }
  const post = 1 / (1 + Math.exp(-style * STEPS[4]));
  const bullish = (1 - post) * newsUp * STEPS[0] + post * postUp * STEPS[2];
  const bearish = (1 - post) * newsDown * STEPS[1] + post * postDown * STEPS[3];
  const most = Math.max(bullish, bearish, 0);
  const up = Math.exp(bullish - most), down = Math.exp(bearish - most);
  const lead = (up - down) / (up + down + Math.exp(-most));
  const score = most === 0
    ? lead * THRESHOLD
    : Math.sign(lead) * Math.max(THRESHOLD, Math.abs(lead));
  return Math.round(score * 1e4) / 1e4 + 0;
}

export function packed(weights: Weights): string {
  return deflateRawSync(weights, { level: 9 }).toString("base64").replace(/.{1,100}/g, "$&\n");
}

export function unpacked(text: string): Weights {
  return new Int8Array(inflateRawSync(Buffer.from(text, "base64")));
}
