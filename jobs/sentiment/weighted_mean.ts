import { type Aggregator, fields, sum } from "@weir/flow";
import type { Mention } from "./scoring.ts";

type Scored = Pick<Mention, "score" | "weight">;

/** The mean of mentions' scores, each by its weight. */
export function weightedScore(): Aggregator<Scored, number> {
  const sums = fields({
    scores: sum(({ score, weight = 1 }: Scored) => weight * score),
    weights: sum(({ weight = 1 }: Scored) => weight),
  });
  return {
    ...sums,
    kind: "weighted score",
    result(accumulator): number {
      const { scores, weights } = sums.result(accumulator);
      return scores / weights;
    },
  };
}
