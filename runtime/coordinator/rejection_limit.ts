import type { SourceCounts } from "../checkpoint/manifest.ts";
import { preview, WeirError } from "../failures/errors.ts";

export interface CountedSource {
  name: string;
  counts: SourceCounts;
  /** Whether its share can be judged: at its end, or in a live source once there are enough. */
  progress: "reading" | "live" | "finished";
}

/** A live source's first few records say little about its share. */
const LEAST_LIVE_RECORDS = 1000;

/** How many records a job may reject: a count in all, or a share of each source's. */
export class RejectionLimit {
  readonly #given: string;
  readonly #count: number = Infinity;
  readonly #share: number = Infinity;

  constructor(given: number | string) {
    this.#given = String(given).trim();
    const [, digits, percent] = /^(\d*\.?\d+(?:e-\d+)?) ?(%?)$/.exec(this.#given) ?? [];
    const number = Number(digits);
    if (percent ? number <= 100 : number > 0 && number < 1) {
      this.#share = percent ? number / 100 : number;
    } else if (!percent && Number.isInteger(number)) this.#count = number;
    else {
      throw new WeirError(
        `--max-rejected cannot be ${
          preview(given)
        }: expected a count such as 100, or a share such as 0.5%`,
      );
    }
  }

  /** Throws if the sources are past it. */
  enforce(sources: readonly CountedSource[]): void {
    const total = sources.reduce((sum, { counts }) => sum + counts.rejected, 0);
    const worst = total > this.#count
      ? sources.toSorted((a, b) => b.counts.rejected - a.counts.rejected)[0]
      : sources.find(({ counts: { read, rejected }, progress }) =>
        rejected / read > this.#share &&
        (progress === "finished" || (progress === "live" && read >= LEAST_LIVE_RECORDS))
      );
    if (!worst) return;
    const { name, counts: { read, rejected, example } } = worst;
    const whole = (count: number): string => count.toLocaleString("en-US");
    const others = total > this.#count && total > rejected
      ? `, and others ${whole(total - rejected)}`
      : "";
    throw new WeirError(
      `Source "${name}" has rejected ${whole(rejected)} of ${
        whole(read)
      } records${others}, which is ` +
        `past --max-rejected ${this.#given}. One is at ${example}. Raise the limit to go on, or ` +
        "mend the input and pass --fresh",
    );
  }
}
