import type { DecimalMark } from "../common/numbers.ts";
import type { TimeOptions } from "../common/time/reader.ts";

/** Something that a record has, and what files call it. */
export interface Field {
  /** The schema gets a string, a number, or for a time epoch milliseconds. Defaults to text. */
  type?: "text" | "number" | "time";
  /** A file that has no column for it is refused, and a record without it is rejected. */
  required?: boolean;
  /**
   * What it may be called besides its own name, the preferred one first. Case, spaces and
   * punctuation don't count. A dot also reaches into an object, as in `user.id`. Failing these, a
   * heading that is made of their words counts, as `Date of sale` does for `sale date`.
   */
  names?: readonly string[];
  /** For text: the columns that are read where all others are absent or empty, such as a title. */
  fallbackNames?: readonly string[];
  /**
   * For text that says which series a record is of, such as a ticker. `names` are columns that count
   * only where their value fits the pattern. A required label is also found in a header row of its
   * own, in headings such as `ACME.Close`, and in the JSON around the records. An optional one
   * may be a list, which comes joined by commas.
   */
  label?: { pattern: RegExp; names?: readonly string[] };
  /**
   * For required text: its value in a file that has no column for it, and where that came from. Or
   * else what the user can do about it.
   */
  fallback?(file: string): { value: string; from: string } | { fix: string };
  /** For a number that counts things: `Volume BTC` names it, and `Volume (USD)` doesn't. */
  counts?: boolean;
  /** For a number: a whole one that a number would round becomes a bigint. */
  exact?: boolean;
  /** For a time: another field, which is set to `true` when the time is a date alone. */
  dateFlag?: string;
  /** For a time: promises that it is the source's event time, which speeds up the first pass. */
  eventTime?: boolean;
}

/** A column of a table without a header. */
export interface UnnamedColumn {
  /** Its first cells, row by row. */
  texts: readonly string[];
  /** The same as numbers, if that is what they are. */
  numbers?: readonly number[];
}

/** How the fields of a record are found and read. */
export interface FieldOptions extends TimeOptions {
  /** The schema gets these under their own names and with their types, beside all other columns. */
  fields?: Readonly<Record<string, Field>>;
  /** The column of a field, by its name or its number from 1. Of several, any may be there. */
  columns?: Readonly<Record<string, string | readonly string[]>>;
  /** `false` if the job's `--columns` isn't for this source, so that messages don't point to it. */
  columnsFlag?: false;
  /** Settles numbers such as `1,234` in a file that shows no decimal mark anywhere else. */
  decimal?: DecimalMark;
  /** The job's flag that sets `zone`, for messages. */
  zoneFlag?: string;
}

/** How a quote is written within a quoted cell, or `none` if quotes are ordinary characters. */
export type Quotes = "doubled" | "backslash" | "none";

/** Options of the file sources. A file's content decides whatever is left out. */
export interface FileSourceOptions extends FieldOptions {
  /** The character between a table's cells. */
  delimiter?: string;
  /** How a table writes a quote within a quoted cell. */
  quotes?: Quotes;
  /** The encoding of files that aren't Unicode, such as `windows-1251` or `gbk`. */
  encoding?: string;
  /** Where the records are in JSON, such as `data.items`. A `*` stands for any key. */
  records?: string;
  /** Says which columns are which fields in a table without a header. Times are found before. */
  unnamed?(columns: readonly UnnamedColumn[]): Record<string, UnnamedColumn | undefined>;
  /** Goes on reading as files grow and new ones appear, so that the source never ends. */
  follow?: boolean;
}

/** What a file source needs to know besides its paths. */
export interface ReadingOptions extends FileSourceOptions {
  /** By default the content decides. */
  format?: "jsonl" | "csv";
}
