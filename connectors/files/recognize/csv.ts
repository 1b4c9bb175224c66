import { preview } from "../../../runtime/failures/errors.ts";
import { isPythonBytes } from "../../common/python_bytes.ts";
import type { Vocabulary } from "../fields/vocabulary.ts";
import { type Conventions, CSV, type CsvLayout } from "../layout.ts";
import { FormatError, MAX_COLUMNS } from "../limits.ts";
import type { FileSourceOptions } from "../options.ts";
import { bestTrial } from "./dialect.ts";
import { type Header, headerOf } from "./header.ts";
import type { Sample } from "./sample.ts";
import { columnsByContent } from "./unnamed.ts";

/** Fewer rows than these say too little, if more are to be had. */
const ENOUGH_ROWS = 8;

/** Gives nothing if the sample is too short to tell. */
export function csvLayout(
  sample: Sample,
  options: FileSourceOptions,
  vocabulary: Vocabulary,
): CsvLayout & { conventions: Conventions } | undefined {
  const trial = bestTrial(sample, options, vocabulary), { rows, dialect } = trial;
  if (rows.length === 0 && trial.misquoted > 0) {
    throw new FormatError(
      "its first row has a quote that is not closed. Close it, or pass --quotes none",
    );
  }
  if (trial.width > MAX_COLUMNS) {
    throw new FormatError(`it has more than ${MAX_COLUMNS} columns. Look for missing line ends`);
  }
  if (rows.length < (sample.longest ? 1 : ENOUGH_ROWS)) return undefined;
  const found = headerOf(trial, vocabulary), { header, labels, body, unnamed } = found;
  const headings = distinctHeadings(found, vocabulary);
  const cells = rows.slice(body).map((row) => row.cells).filter((row) =>
    row.length >= headings.length
  );
  const start = unnamed && header.length === 0 ? rows[body]!.from : rows[body - 1]!.next;
  const pythonBytes = headings.some((_, i) =>
    2 * cells.filter((row) => isPythonBytes(row[i]!)).length > cells.length
  );
  const ending = rows[Math.max(0, body - 1)]!.next.offset;
  return {
    format: CSV,
    ...sample.startingAt(start),
    ...dialect,
    header,
    headings,
    labels,
    pythonBytes,
    conventions: {
      columns: unnamed && cells.length > 0
        ? columnsByContent(cells, vocabulary, options)
        : undefined,
      foreignLineEnds: sample.latin1.slice(ending - 2, ending).includes("\r"),
    },
  };
}

/** A repeated heading is refused, unless the job has no use for it or `--columns` has settled it. */
function distinctHeadings({ headings, labels }: Header, vocabulary: Vocabulary): string[] {
  const seen = new Set<string>();
  return headings.map((heading, i) => {
    const key = `${labels?.[i] ?? ""}\n${heading}`, field = vocabulary.fieldOf(heading);
    if (!seen.has(key)) return seen.add(key) && heading;
    if (vocabulary.fields.size > 0 && field === undefined) return `${heading} #${i + 1}`;
    const fix = field === undefined
      ? "Rename one"
      : `Choose one by its number, as in --columns ${field}=${i + 1}`;
    throw new FormatError(`two columns are named ${preview(heading)}. ${fix}`);
  });
}
