import { halfWidth } from "../../../common/full_width.ts";
import { type DecimalMark, numberReadings } from "../../../common/numbers.ts";
import { FormatError } from "../../limits.ts";
import { Tally } from "./tally.ts";

/** What a file's numbers show about their decimal mark. */
export class NumberEvidence {
  readonly #only = { point: new Tally(), comma: new Tally() };
  /** Those such as `1,234`, and those such as `1.234`. */
  readonly #open = { comma: new Tally(), point: new Tally() };
  #ungrouped = false;

  /** Whether there are numbers with two meanings, and none that tell which. */
  get wanting(): boolean {
    return this.#open.comma.count + this.#open.point.count > 0 &&
      this.#only.point.count + this.#only.comma.count === 0;
  }

  note(written: string): void {
    const text = halfWidth(written);
    if (!/[.,]/.test(text)) return void (this.#ungrouped ||= /\d{4}/.test(text));
    const { point, comma } = numberReadings(text);
    if (Number.isNaN(point) !== Number.isNaN(comma)) {
      this.#only[Number.isNaN(point) ? "comma" : "point"].note(text);
    } else if (point !== comma && !Number.isNaN(point)) {
      this.#open[text.includes(",") ? "comma" : "point"].note(text);
    }
  }

  /** `pointIsUsual` in the formats of programs, as opposed to those of spreadsheets. */
  mark(given: DecimalMark | undefined, pointIsUsual: boolean): DecimalMark | undefined {
    const { point, comma } = this.#only, open = this.#open;
    const doubtful = open.comma.count > 0 ? open.comma : open.point;
    const [fewer, more] = [point.count, comma.count].sort((a, b) => a - b) as [number, number];
    if (more > 3 * fewer) return point.count > comma.count ? "point" : "comma";
    if (given || doubtful.count === 0) return given;
    if (more === 0 && open.comma.count === 0 && (pointIsUsual || this.#ungrouped)) return "point";
    throw new FormatError(
      `its numbers don't show whether ${doubtful.example} has a fraction or thousands. Pass --decimal point or comma`,
    );
  }
}
