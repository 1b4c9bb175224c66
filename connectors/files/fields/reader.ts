import { Ambiguity } from "../../common/ambiguity.ts";
import { type DecimalMark, readNumber } from "../../common/numbers.ts";
import { DAY } from "../../common/time/dates.ts";
import { inUtc, TimeReader } from "../../common/time/reader.ts";
import { writtenTime } from "../../common/time/written.ts";
import type { Conventions } from "../layout.ts";
import type { FieldOptions } from "../options.ts";
import { compiledReader } from "./compiled.ts";
import { isNull, isObject, isQuotedEmpty, type Row, timeAt, valueAt } from "./values.ts";
import type { Binding } from "./binding.ts";
import { Vocabulary } from "./vocabulary.ts";

/** A spreadsheet makes this of a long id, whose last digits are then gone. */
const ROUNDED_ID = /^\d[.,]\d+e\+\d\d$/i;

/** Where a row has its event time, and a way to read it that gives `NaN` unless its text says all. */
export interface QuickTime {
  key: string;
  parse(text: string): number;
}

/** Gives rows the fields of a job, under their own names and with their types. */
export class FieldReader {
  readonly times: TimeReader;
  readonly #vocabulary: Vocabulary;
  readonly #conventions: Conventions;
  readonly #decimal: DecimalMark | undefined;
  /** Whether each time means what it would on its own. */
  readonly #timesAreLiteral: boolean;
  /** For a table, whose rows all have the same columns. */
  readonly #fixed: Binding[] | undefined;
  /** For the rows of one shape. */
  #compiled: { bindings: readonly Binding[]; read(row: Row): boolean } | undefined;
  /** The rows that have come the long way. */
  #slowRows = 0;
  /** The last time that was worked out from one cell. Neighbouring rows often share it. */
  readonly #lastTime: { binding?: Binding; text?: unknown; instant: number; isDate: boolean } = {
    instant: NaN,
    isDate: false,
  };
  /** The `dateFlag` of each time in this row that is a date alone. */
  readonly #flags: string[] = [];

  constructor(options: FieldOptions, conventions: Conventions = {}, headings?: readonly string[]) {
    const { dateOrder = options.dateOrder, decimal = options.decimal, columns } = conventions;
    this.times = new TimeReader({ ...options, dateOrder });
    // A stored layout may know of a field that the job no longer has.
    const found = Object.entries(columns ?? {}).filter(([name]) => options.fields?.[name]);
    const chosen = { ...Object.fromEntries(found), ...options.columns };
    this.#vocabulary = new Vocabulary({ ...options, columns: chosen });
    this.#conventions = conventions;
    this.#decimal = decimal;
    this.#timesAreLiteral = !conventions.midnights && !conventions.opens && !conventions.epochs;
    this.#fixed = headings && this.#vocabulary.bind(headings);
  }

  get quickTime(): QuickTime | undefined {
    const [field, { names = [] } = {}] =
      this.#vocabulary.fields.entries().find(([, each]) => each.eventTime) ?? [];
    const binding = this.#fixed?.find(({ name }) => name === field);
    if (binding) return this.#quickCell(binding);
    const outranked = field === undefined || this.#vocabulary.chosen.has(field) ||
      names.indexOf(field) > 0;
    if (outranked || !this.#timesAreLiteral) return undefined;
    const parse = (text: string): number => {
      const time = writtenTime(text);
      const whole = time?.clock && typeof time.zone === "number" && typeof time.date === "number";
      return whole ? this.times.instantOf(time) : NaN;
    };
    return {
      key: field,
      parse(text: string): number {
        const instant = inUtc(text) ?? parse(text);
        // Another column may give the time of day of a midnight.
        return instant % DAY === 0 ? NaN : instant;
      },
    };
  }

  /** Changes the row itself. Tells whether it holds anything, or throws the reason for rejecting it. */
  read(row: unknown): boolean {
    if (this.#vocabulary.fields.size === 0) return true;
    if (!isObject(row)) throw new Error("not an object with named fields");
    const flags = this.#flags;
    let bindings = this.#compiled?.bindings;
    if (flags.length > 0) flags.length = 0;
    try {
      if (!this.#compiled?.read(row)) {
        this.#readSlowly(row, bindings = this.#fixed ?? this.#vocabulary.bindingsOf(row));
      }
    } catch (error) {
      if (bindings && this.#isVoid(row, bindings)) return false;
      throw error;
    }
    for (let i = 0; i < flags.length; i++) row[flags[i]!] = true;
    return true;
  }

  #readSlowly(row: Row, bindings: readonly Binding[]): void {
    this.#adapt(row, bindings);
    // One field's column may have the name of another, so all are read before any is written.
    const values = bindings.map((binding) => this.#valueOf(row, binding));
    bindings.forEach(({ name }, i) => row[name] !== values[i] && (row[name] = values[i]));
  }

  /** Makes the quick way fit a row's shape, ever more seldom, since that takes a moment itself. */
  #adapt(row: Row, bindings: readonly Binding[]): void {
    const count = ++this.#slowRows;
    if (count < 4 || (count & (count - 1)) !== 0) return;
    const shape = {
      bindings,
      keys: this.#fixed ? undefined : Object.keys(row),
      decimal: this.#decimal,
      foreignLineEnds: this.#conventions.foreignLineEnds,
      timesAreLiteral: this.#timesAreLiteral,
    };
    const read = compiledReader(shape, (row, binding) => this.#valueOf(row, binding));
    this.#compiled = { bindings, read };
  }

  #quickCell(binding: Binding): QuickTime | undefined {
    const { key, rest, accepts } = binding.columns[0] ?? {};
    if (typeof key !== "string" || rest || accepts || !isInOneCell(binding)) return undefined;
    const parse = (text: string): number => {
      this.#flags.length = 0;
      try {
        return this.#time({ [key]: text }, binding, text);
      } catch {
        return NaN;
      }
    };
    return {
      key,
      parse: (text) => (this.#timesAreLiteral ? inUtc(text) : undefined) ?? parse(text),
    };
  }

  #valueOf(row: Row, binding: Binding): unknown {
    const { name, field: { type, required }, columns } = binding;
    const isText = type === undefined || type === "text";
    const written = isText ? this.#text(row, binding) : columns[0] && valueAt(row, columns[0]);
    if (isText ? written === undefined : isNull(written)) {
      if (required) throw new Error(`${name} is missing`);
      return undefined;
    }
    if (isText) return written;
    try {
      const value = type === "time" ? this.#time(row, binding, written) : this.#number(written);
      if (Number.isFinite(value)) return binding.field.exact ? exactly(value, written) : value;
    } catch (error) {
      if (error instanceof Ambiguity) {
        throw new Ambiguity(`${name} ${shown(written)} ${error.message}`);
      }
      throw error;
    }
    const expected = type === "time"
      ? "a real time such as 2021-03-15T14:30:05Z"
      : "a number such as 1234.5";
    const parts = [
      written,
      ...binding.clocks.slice(0, 1).map((column) => valueAt(row, column) ?? ""),
    ];
    throw new Error(
      `${name} must be ${expected}, but is ${
        shown(parts.length > 1 ? parts.join(" ").trim() : written)
      }`,
    );
  }

  #text(row: Row, { name, field, columns }: Binding): string | undefined {
    let empty: string | undefined;
    for (let i = 0; i < columns.length; i++) {
      const value = valueAt(row, columns[i]!);
      if (value === "" || (columns[i + 1]?.match === "fallback" && isBlank(value))) {
        empty ??= value as string;
      } else if (typeof value === "string") {
        if (!this.#fixed) return value;
        if (!field.required) {
          if (isNull(value) || ROUNDED_ID.test(value)) continue;
          const text = value.trim();
          // pandas makes fractions of a column of ids that has gaps.
          return text.endsWith(".0") ? text.replace(/^(\d+)\.0$/, "$1") : text;
        }
        return this.#conventions.foreignLineEnds ? value.replace(/\r+\n?/g, "\n") : value;
      } else if (
        typeof value === "bigint" || Math.abs(typeof value === "number" ? value : NaN) < 2 ** 53
      ) {
        return String(value);
      } else if (value === undefined) {
        if (field.required && this.#fixed && isQuotedEmpty(row, columns[i]!.key)) empty ??= "";
      } else if (field.label && !field.required && Array.isArray(value)) {
        const labels = value.filter((each) => typeof each === "string");
        if (labels.length > 0) return labels.join(",");
      }
    }
    return field.required ? this.#conventions.constants?.[name] ?? empty : empty;
  }

  #time(row: Row, binding: Binding, written: unknown): number {
    const { name, field: { dateFlag }, clocks } = binding;
    if (typeof written === "string" && this.#timesAreLiteral && clocks.length === 0) {
      const instant = inUtc(written);
      if (instant !== undefined) return instant;
    }
    const last = this.#lastTime, isAlone = this.#fixed && isInOneCell(binding);
    if (!isAlone || last.binding !== binding || last.text !== written) {
      const { midnights, opens, epochs } = this.#conventions, isBar = opens?.includes(name);
      let time = timeAt(row, binding, epochs?.[name]);
      if (time && midnights?.includes(name)) time = this.times.asDate(time) ?? time;
      last.instant = time && isBar ? this.times.closeOfBar(time) : this.times.instantOf(time);
      last.isDate = isBar || time?.clock === undefined;
      last.binding = binding;
      last.text = written;
    }
    if (dateFlag && last.isDate) this.#flags.push(dateFlag);
    return last.instant;
  }

  #number(written: unknown): number {
    if (typeof written === "string") return readNumber(written, this.#decimal);
    return typeof written === "number" || typeof written === "bigint" ? Number(written) : NaN;
  }

  /** Exports have rows of nulls, and rows with a date and no figures for days without trade. */
  #isVoid(row: Row, bindings: readonly Binding[]): boolean {
    const cells = Object.values(row);
    if (cells.length > 1 && cells.every(isNull)) return true;
    const numbers = bindings.filter(({ field, columns }) =>
      field.type === "number" && columns.length > 0
    );
    return numbers.length >= (this.#fixed ? 1 : 2) && numbers.some(({ field }) => field.required) &&
      numbers.every(({ columns }) => columns.every((column) => isNull(valueAt(row, column))));
  }
}

function isInOneCell({ columns, clocks, zones }: Binding): boolean {
  return columns.length === 1 && clocks.length + zones.length === 0;
}

/** Reddit leaves a note where a post's body was, and pandas `nan` where there was none. */
function isBlank(value: unknown): boolean {
  return typeof value === "string" && (isNull(value) || /^\[(removed|deleted)\]$/.test(value));
}

/** A whole number with all its digits, if they were all written. */
function exactly(value: number, written: unknown): number | bigint {
  if (Math.abs(value) <= Number.MAX_SAFE_INTEGER || typeof written === "number") return value;
  const digits = String(written).replace(/[.,]0{1,2}\s*$/, "").replace(/[^\d-]/g, "");
  return Number(digits) === value ? BigInt(digits) : value;
}

function shown(value: unknown): string {
  return typeof value === "object"
    ? "a list or an object"
    : JSON.stringify(String(value).slice(0, 60));
}
