/**
 * What all the rows of a file show about how it writes dates and numbers.
 *
 * @module
 */
import { preview } from "../../../../runtime/failures/errors.ts";
import { Ambiguity } from "../../../common/ambiguity.ts";
import { TimeReader } from "../../../common/time/reader.ts";
import type { WrittenTime } from "../../../common/time/written.ts";
import type { Binding } from "../../fields/binding.ts";
import { isNull, type Row, timeAt, valueAt } from "../../fields/values.ts";
import type { Conventions } from "../../layout.ts";
import { FormatError } from "../../limits.ts";
import type { FieldOptions } from "../../options.ts";
import { DailyEvidence } from "./daily_bars.ts";
import { DateEvidence } from "./date_order.ts";
import { NumberEvidence } from "./decimal_mark.ts";
import { EpochEvidence } from "./epoch_unit.ts";

export class Evidence {
  /** What the times count, if they are bare numbers. */
  unit: WrittenTime["unit"];
  readonly #options: FieldOptions;
  readonly #givenEpochs: Conventions["epochs"];
  readonly #times: TimeReader;
  readonly #dates = new DateEvidence();
  readonly #numbers = new NumberEvidence();
  /** By time field. */
  readonly #columns = new Map<string, { epochs: EpochEvidence; daily: DailyEvidence }>();
  #timeCount = 0;
  #strangeZones = 0;
  #zoneProblem = "";

  /** `epochs` are the units that an earlier pass has found. */
  constructor(options: FieldOptions, epochs?: Conventions["epochs"]) {
    this.#options = options;
    this.#givenEpochs = epochs;
    this.#times = new TimeReader(options);
  }

  /** Whether the rest of the file could change a decision. */
  get wanting(): boolean {
    return this.#dates.seen || this.#numbers.wanting ||
      this.#columns.values().some(({ epochs, daily }) => epochs.wanting || daily.wanting);
  }

  /** The units that columns have to be read in. All else that was noted of those is wrong then. */
  get epochs(): Conventions["epochs"] {
    const units = [...this.#columns].flatMap(([name, { epochs: { unit } }]) =>
      unit ? [[name, unit] as const] : []
    );
    return units.length > 0 ? Object.fromEntries(units) : undefined;
  }

  note(row: Row, bindings: readonly Binding[]): void {
    for (const binding of bindings) {
      const { name, field: { type }, columns: [column] } = binding;
      const written = column && (type === "time" || type === "number")
        ? valueAt(row, column)
        : undefined;
      if (isNull(written)) continue;
      if (type === "time") {
        this.#noteTime(name, timeAt(row, binding, this.#givenEpochs?.[name]), written);
      } else if (typeof written === "string") this.#numbers.note(written);
    }
  }

  /** Throws a {@linkcode FormatError} where the rows leave the meaning open. */
  conventions({ pointIsUsual, growing }: { pointIsUsual: boolean; growing: boolean }): Conventions {
    if (2 * this.#strangeZones > this.#timeCount) throw new FormatError(this.#zoneProblem);
    const fields = (test: (daily: DailyEvidence) => boolean): string[] | undefined => {
      const names = [...this.#columns].filter(([, { daily }]) => test(daily)).map(([name]) => name);
      return names.length > 0 ? names : undefined;
    };
    return {
      dateOrder: this.#dates.order(this.#options.dateOrder),
      decimal: this.#numbers.mark(this.#options.decimal, pointIsUsual),
      midnights: fields((daily) => daily.areMidnights(growing)),
      opens: fields((daily) => daily.areOpens),
      epochs: this.#givenEpochs,
    };
  }

  #noteTime(name: string, time: WrittenTime | undefined, written: unknown): void {
    const { epochs, daily } = this.#columns.getOrInsertComputed(
      name,
      () => ({ epochs: new EpochEvidence(), daily: new DailyEvidence(this.#times) }),
    );
    epochs.note(written, time);
    if (!time) return;
    this.#timeCount++;
    this.unit ??= time.unit;
    if (typeof time.date !== "number") this.#dates.note(time.date, written);
    if (typeof time.zone === "string") this.#noteZone(time);
    if (this.#options.dateOnly) daily.note(time);
  }

  #noteZone(time: WrittenTime): void {
    try {
      this.#times.instantOf({ ...time, date: typeof time.date === "number" ? time.date : 0 });
    } catch (error) {
      if (!(error instanceof Ambiguity)) throw error;
      this.#strangeZones++;
      this.#zoneProblem ||= `a time with ${preview(time.zone)} ${error.message}`;
    }
  }
}
