/** One `map`, `filter` or `flatMap`. */
export interface StatelessStep {
  kind: "map" | "filter" | "flatMap";
  name: string;
  /** Takes a record and its event time. */
  apply(record: never, time: number): unknown;
}

/** The steps' functions, by the names that {@linkcode codeOf} calls them. */
export function functionsOf(steps: readonly StatelessStep[]): Record<string, unknown> {
  return Object.fromEntries(steps.map(({ apply }, i) => [`f${i}`, apply]));
}

/**
 * The source text that takes `v<first>` through the steps from there on, where step `i` makes `v<i+1>` of `v<i>`, and
 * then runs `last`. It notes in `step` and `record` what an error is to blame. `flatMap` gives the
 * text for a step of that kind.
 */
export function codeOf(
  steps: readonly StatelessStep[],
  last: string,
  first: number = 0,
  flatMap?: (i: number, rest: string) => string,
): string {
  const code: Record<StatelessStep["kind"], (i: number, rest: string) => string> = {
    map: (i, rest) => `const v${i + 1} = settled(f${i}(v${i}, time)); ${rest}`,
    filter: (i, rest) => `if (settled(f${i}(v${i}, time))) { const v${i + 1} = v${i}; ${rest} }`,
    flatMap: flatMap!,
  };
  return steps.reduceRight(
    (rest, { kind }, i) => i < first ? rest : `step = ${i}; record = v${i}; ${code[kind](i, rest)}`,
    last,
  );
}
