import stored from "./weights.txt" with { type: "text" };
import { scoreWith, unpacked, type Weights } from "./model.ts";

let weights: Weights | undefined;

/**
 * How bullish a tweet or a headline in English is, from -1 to 1. It is bullish from 0.05 up and bearish
 * from -0.05 down. The model was trained on tweets labelled by the authors of two public data sets:
 * twitter-financial-news-sentiment by zeroshot (MIT), and Stock Market Tweets Data by Taborda et al.
 * (doi 10.21227/g8vy-5w61, CC BY 4.0), and on more of the latter that are model-labelled.
 *
 * ```ts
 * import assert from "node:assert/strict";
 * import { finance } from "@weir/flow/scorers";
 *
 * assert.ok(finance("$ACME shares plunge after a downgrade") < -0.5);
 * ```
 */
export function finance(text: string): number {
  return scoreWith(weights ??= unpacked(stored), text);
}
