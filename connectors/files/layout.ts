import { preview, WeirError } from "../../runtime/errors.ts";
import { parseJson } from "../json.ts";
import type { Content } from "./content.ts";
import { type Dialect, Framer } from "./framing.ts";
import type { FileOptions } from "./options.ts";
import { cellSplitter, tableParser } from "./rows.ts";
import { Stretch } from "../stretch.ts";

export interface LayoutOptions extends FileOptions {
  /** By default the content decides. */
  format?: "jsonl" | "csv";
}

/** How to read one file, as its first lines show. */
export interface Layout extends Dialect {
  /** Where the first record starts, and on which line. */
  offset: number;
  line: number;
  /** Makes a row of one record's text, or throws the reason for rejecting it. */
  parse(text: string): unknown;
}

const SAMPLE_BYTES = 1 << 18;
const DELIMITERS = [",", "\t", ";", "|"];
const UTF8_MARK = "\xef\xbb\xbf";

/** Files that are often given by mistake, by how they start. */
const OTHER_FORMATS: [RegExp, string][] = [
  [/^PAR1/, "a Parquet file"],
  // deno-lint-ignore no-control-regex
  [/^PK\x03\x04/, "a zip archive or an Excel workbook"],
  [/^(BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd)/, "compressed with something other than gzip"],
  [/^SQLite format 3/, "a SQLite database"],
  [/^\s*<(!doctype|html|\?xml)/i, "HTML or XML"],
  [/^[^\0]{0,64}\0[^\0]?\0/, "binary, or UTF-16 without a byte-order mark"],
];

export async function readLayout(
  name: string,
  content: Content,
  options: LayoutOptions,
): Promise<Layout> {
  const sample = new Stretch(await content.read(0, SAMPLE_BYTES));
  const offset = sample.latin1.startsWith(UTF8_MARK) ? UTF8_MARK.length : 0;
  const text = sample.latin1.slice(offset);
  const refuse = (kind: string): WeirError =>
    new WeirError(`Cannot read ${name}: it is ${kind}. Save it as JSON Lines or CSV, in UTF-8`);
  const other = OTHER_FORMATS.find(([start]) => start.test(text));
  if (other) throw refuse(other[1]);

  const newline = newlineOf(text);
  const lines = text.split(newline, 200).map((line) => line.trim()).filter(Boolean).slice(0, 20);
  const objects = lines.filter((line) => line.startsWith("{")).length;
  const spread = lines.length > 1 && /^[{[]$/.test(lines[0]!);
  const array = /^\[\s*\{/.test(text.trimStart());
  if (options.format !== "csv" && (spread || (array && (!options.format || lines.length === 1)))) {
    throw refuse("one JSON document, not a record on each line");
  }
  const json = options.format ? options.format === "jsonl" : 2 * objects >= lines.length;
  if (json || lines.length === 0) return { newline, offset, line: 1, parse: parseJson };

  const delimiter = options.delimiter ?? commonestDelimiter(lines[0]!);
  const complete = sample.latin1.length < SAMPLE_BYTES;
  const framer = new Framer(sample.latin1, { newline, delimiter }, { offset, line: 1, complete });
  let header = "";
  while (header.trim() === "" && framer.advance()) {
    header = sample.lenientText(framer.start, framer.end);
  }
  if (header.trim() === "" || framer.misquoted) {
    throw refuse("a table without a readable header row");
  }
  const headings = cellSplitter(delimiter)(header).map((heading) => heading.trim());
  const parse = tableParser(delimiter, fieldsOf(name, headings, options));
  return { newline, delimiter, offset: framer.next, line: framer.nextLine, parse };
}

/** The first line end outside of quotes decides. */
function newlineOf(text: string): Dialect["newline"] {
  for (const [found] of text.matchAll(/"[^"]*"|\n|\r(?=[^\r\n])/g)) {
    if (found === "\n" || found === "\r") return found;
  }
  return "\n";
}

function commonestDelimiter(header: string): string {
  const bare = header.replace(/"[^"]*"/g, "");
  const uses = (delimiter: string): number => bare.split(delimiter).length;
  return DELIMITERS.reduce((best, each) => uses(each) > uses(best) ? each : best);
}

/** The field that each column fills. */
function fieldsOf(name: string, found: string[], options: FileOptions): string[] {
  const { headings = {}, required = [] } = options;
  const plain = (heading: string): string => heading.toLowerCase().replace(/[^\p{L}\p{N}]/gu, "");
  const fields = [...found];
  for (const field of new Set([...Object.keys(headings), ...required])) {
    const accepted = [field, ...headings[field] ?? []];
    const column = accepted.map((heading) => found.map(plain).indexOf(plain(heading)))
      .find((index) => index >= 0);
    if (column !== undefined) fields[column] = field;
    else if (required.includes(field)) {
      throw new WeirError(
        `Cannot read ${name}: it has no column named ${accepted.join(" or ")}. ` +
          `Its header is ${preview(found.join(", "))}. Rename the column`,
      );
    }
  }
  const repeated = fields.find((field, index) => field !== "" && fields.indexOf(field) !== index);
  if (repeated === undefined) return fields;
  throw new WeirError(
    `Cannot read ${name}: two columns are named ${preview(repeated)}. Rename one`,
  );
}
