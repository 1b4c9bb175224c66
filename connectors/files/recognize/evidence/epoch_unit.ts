import {
  type Digits,
  digitsOf,
  EPOCH_UNITS,
  epochIn,
  type EpochUnit,
} from "../../../common/time/epochs.ts";
import type { WrittenTime } from "../../../common/time/written.ts";
import { STRAY_SHARE } from "./tally.ts";

const MINUTE = 60_000;
/** A column that has times before this may go back to 1970 further down. */
const YEAR_2001 = Date.UTC(2001, 0);
const KEPT_NUMBERS = 2000;
/** Seconds from April 1970 on. A shorter number says too little on its own. */
const LEAST_DIGITS = 8;

/** What a column of bare numbers shows about their unit. */
export class EpochEvidence {
  /** How many have the length of each unit. */
  readonly #votes = new Map<EpochUnit, number>();
  /** The first of those that have the length of none. */
  readonly #unclear: Digits[] = [];
  #others = 0;
  #oldest = Infinity;

  get wanting(): boolean {
    return this.#oldest < YEAR_2001;
  }

  /** `time` is what the value is when it is read on its own. */
  note(written: unknown, time: WrittenTime | undefined): void {
    if (time?.unit && time.unit !== "Excel days") {
      this.#votes.set(time.unit, (this.#votes.get(time.unit) ?? 0) + 1);
      this.#oldest = Math.min(this.#oldest, time.date as number);
    } else if (time) this.#others++;
    else if (this.#unclear.length < KEPT_NUMBERS) {
      const digits = digitsOf(String(written).trim());
      if (digits) this.#unclear.push(digits);
    }
  }

  /** Nothing if each value's length is to tell, so that a stray number is rejected, not put in 1970. */
  get unit(): EpochUnit | undefined {
    const [voted, votes = 0] = [...this.#votes].sort((a, b) => b[1] - a[1])[0] ?? [];
    const longest = Math.max(0, ...this.#unclear.map(({ whole }) => whole.length));
    const unit = voted ??
      (longest >= LEAST_DIGITS ? EPOCH_UNITS[Math.floor(longest / 3) - 2] : undefined);
    if (!unit || this.#others > votes + this.#unclear.length) return undefined;
    const early = this.#unclear.map((digits) => epochIn(unit, digits)).filter(Number.isFinite);
    // What goes back that far are bars, on whole minutes. A number that was cut short seldom is.
    const bars = early.filter((time) => time % MINUTE === 0).length;
    const isShown = voted
      ? bars > 0 || early.length > Math.max(1, STRAY_SHARE * votes)
      : bars > (1 - STRAY_SHARE) * this.#unclear.length;
    return isShown ? unit : undefined;
  }
}
