/**
 * Benchmarks whose results are compared with each other. They do different amounts of work, so the
 * closing table compares records a second, which `deno bench` itself can't.
 *
 * @module
 */

/** What each run of a benchmark gave. */
export type Figures = number[];

export interface MeasureOptions {
  /** How many records one call handles. */
  records: number;
  /** Makes it a long benchmark, which runs this often and needs all permissions. */
  runs?: number;
}

/** Whether benchmarks may start workers and write files. */
export const PERMITTED: boolean = (["read", "write", "env", "run", "sys"] as const)
  .every((name) => Deno.permissions.querySync({ name }).state === "granted");

/** Declares a benchmark. Its figures are records a second, or else what `work` returns. */
export function measure(
  name: string,
  { records, runs }: MeasureOptions,
  work: () => void | number | Promise<void | number>,
): Figures {
  const figures: Figures = [];
  const skipped = runs !== undefined && !PERMITTED;
  if (skipped) console.log(`Skipped, as it needs deno bench -A: ${name}`);
  Deno.bench({
    name,
    ignore: skipped,
    ...runs && { n: runs, warmup: 0 },
    async fn(): Promise<void> {
      const began = performance.now();
      figures.push(await work() ?? 1000 * records / (performance.now() - began));
    },
  });
  return figures;
}

export function sum(figures: readonly number[]): number {
  return figures.reduce((a, b) => a + b, 0);
}

export function median(figures: readonly number[]): number {
  const sorted = figures.toSorted((a, b) => a - b), { length } = sorted;
  return (sorted[(length - 1) >> 1]! + sorted[length >> 1]!) / 2;
}

export interface Comparison {
  of: Figures;
  over: Figures;
  unit?: string;
  atLeast?: number;
  below?: number;
  /** The target is also met if the first median is under this. */
  orUnder?: number;
}

/** Prints the ratio of two medians when the file's benchmarks are over. */
export function compare(
  label: string,
  { of, over, unit = "a second", atLeast, below, orUnder }: Comparison,
): void {
  addEventListener("unload", () => {
    if (of.length === 0 || over.length === 0) return;
    const ratio = median(of) / median(over);
    const [a, b] = [of, over].map((figures) => Math.round(median(figures)).toLocaleString("en-US"));
    const met = (ratio >= (atLeast ?? 0) && ratio < (below ?? Infinity)) ||
      median(of) < (orUnder ?? 0);
    const target = atLeast ? `${atLeast} or more` : below && `under ${below}`;
    const verdict = target
      ? `; target ${target}${orUnder ? `, or under ${orUnder} ${unit}` : ""}: ${
        met ? "met" : "MISSED"
      }`
      : "";
    console.log(
      `${label}: ${ratio.toFixed(ratio < 0.2 ? 3 : 2)} (${a} against ${b} ${unit}${verdict})`,
    );
  });
}
