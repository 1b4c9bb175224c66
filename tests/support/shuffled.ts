import { Random } from "../../runtime/support/random.ts";

export function shuffled<T>(all: readonly T[], random = new Random(1)): T[] {
  return all.map((each) => ({ each, place: random.uniform() })).sort((a, b) => a.place - b.place)
    .map(({ each }) => each);
}
