import type { WrittenTime } from "../../common/time/written.ts";
import { type Conventions, CSV, type Layout } from "../layout.ts";
import { listed } from "./missing_fields.ts";
import { pathText } from "./record_finder.ts";

const DELIMITERS: Record<string, string> = {
  ",": "commas",
  ";": "semicolons",
  "\t": "tabs",
  "|": "bars",
  "": "spaces",
};
const ORDERS = { dmy: "day first", mdy: "month first", ymd: "year first" };

/** A file's container, in a few words. */
export function describeLayout(layout: Layout, gzipped: boolean): string {
  if (layout.format === "parquet") return "Parquet";
  const { encoding = "utf-8" } = layout, parts: (string | false | undefined)[] = [];
  if (layout.format === CSV) {
    const { delimiter, header, labels, quotes, pythonBytes } = layout,
      mark = delimiter.replace(" ", "");
    const series = new Set(labels?.filter(Boolean));
    parts.push(
      `a table with ${DELIMITERS[mark] ?? JSON.stringify(mark)}`,
      header.length !== 1 && (header.length === 0 ? "no header" : `${header.length} header rows`),
      layout.line > header.length + 1 && `rows from line ${layout.line}`,
      series.size > 0 &&
        `columns for ${series.size > 3 ? `${series.size} series` : [...series].join(" and ")}`,
      quotes !== "doubled" && (quotes === "none" ? "no quoting" : "quotes escaped by backslashes"),
      pythonBytes && "Python's b'…' strings",
    );
  } else {
    const { format, path = [], columnar } = layout;
    parts.push(
      format === "lines" ? "JSON Lines" : "JSON",
      path.length > 0 && `records under ${JSON.stringify(pathText(path))}`,
      columnar && "stored by column",
    );
  }
  return [...parts, gzipped && "gzip", encoding !== "utf-8" && encoding].filter(Boolean).join(", ");
}

export function describeConventions(conventions: Conventions, unit: WrittenTime["unit"]): string[] {
  const { dateOrder, decimal, midnights, opens } = conventions;
  return [
    unit && `times in ${unit === "Excel days" ? unit : `epoch ${unit}`}`,
    dateOrder && ORDERS[dateOrder],
    decimal === "comma" && "decimal commas",
    midnights && "midnights taken as dates",
    opens && "daily bars moved from the open to the market's close",
  ].filter((each) => typeof each === "string");
}

export function describeUnused(columns: readonly string[]): string {
  const shown = (name: string): string =>
    /^\d+$/.test(name) ? name : JSON.stringify(name.slice(0, 60));
  return columns.length > 0 ? `unused columns: ${listed(columns, shown)}` : "";
}
