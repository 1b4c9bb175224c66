import { z } from "zod";
import type { DateOrder } from "../common/time/dates.ts";
import type { DecimalMark } from "../common/numbers.ts";
import type { Quotes } from "./options.ts";

const Columns = z.array(z.string()).transform((texts, context) => {
  const columns = new Map<string, string[]>();
  // A column's name may hold a comma, so one counts only before the next field.
  for (const pair of texts.flatMap((text) => text.split(/,\s*(?=[^,=]+=)/))) {
    const [, field, column] = /^\s*([^=]+?)\s*=\s*(.+?)\s*$/s.exec(pair) ?? [];
    if (field !== undefined) columns.getOrInsert(field, []).push(column!);
    else {context.addIssue({
        code: "custom",
        input: pair,
        message: "expected FIELD=COLUMN, as in text=Body",
      });}
  }
  return Object.fromEntries(columns);
});

/** @internal */
type Optional<Value, Written> = z.ZodOptional<z.ZodType<Value, Written>>;

/** The schemas of {@linkcode FILE_FLAGS}. */
export interface FileFlags {
  /** `--columns`. */
  columns: Optional<Record<string, string[]>, string[]>;
  /** `--date-order`. */
  dateOrder: Optional<DateOrder, DateOrder>;
  /** `--decimal`. */
  decimal: Optional<DecimalMark, DecimalMark>;
  /** `--delimiter`. */
  delimiter: Optional<string, string>;
  /** `--quotes`. */
  quotes: Optional<Quotes, Quotes>;
  /** `--encoding`. */
  encoding: Optional<string, string>;
  /** `--records`. */
  records: Optional<string, string>;
}

/**
 * The flags that settle what a file leaves open, and that its errors point to. Spread them into a
 * job's options, and pass the options on to the source.
 */
export const FILE_FLAGS: FileFlags = {
  columns: Columns.optional().describe(
    "The columns of fields, by name or number, as in text=Body,id=1",
  ),
  dateOrder: z.enum(["dmy", "mdy", "ymd"]).optional().describe(
    "The order in dates such as 03/04/21, if no row shows it",
  ),
  decimal: z.enum(["point", "comma"]).optional().describe("The decimal mark, if no row shows it"),
  delimiter: z.string().transform((text) => text === "tab" || text === "\\t" ? "\t" : text)
    .optional()
    .describe("The character between a table's cells, or tab"),
  quotes: z.enum(["doubled", "backslash", "none"]).optional().describe(
    "How a table writes a quote within quotes",
  ),
  encoding: z.string().optional().describe(
    "The encoding of files that aren't Unicode, such as windows-1251",
  ),
  records: z.string().optional().describe("Where the records are in JSON, as in data.items"),
};
