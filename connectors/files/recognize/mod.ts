/**
 * Works out how to read a file: its container, where its fields are, and how it writes its values.
 *
 * @module
 */
import { setImmediate } from "node:timers/promises";
import { WeirError } from "../../../runtime/failures/errors.ts";
import type { InputFile } from "../../common/input_file.ts";
import { ReadBuffer } from "../content.ts";
import { isObject, type Row } from "../fields/values.ts";
import type { Binding } from "../fields/binding.ts";
import { Vocabulary } from "../fields/vocabulary.ts";
import { CSV, type Layout } from "../layout.ts";
import { naming, NoSuchData, tooLong } from "../limits.ts";
import { openParquetFile } from "../parquet.ts";
import { Records } from "../records.ts";
import { TextFile } from "../text_file.ts";
import { containerOf, type Recognizer } from "./container.ts";
import { describeConventions, describeLayout, describeUnused } from "./describe.ts";
import { Evidence } from "./evidence/mod.ts";
import { findFields } from "./fields.ts";

export interface Recognized {
  layout: Layout;
  /** What was found, for the user. */
  description: string;
}

/** So many rows are always looked at. The rest are only if they could change a decision. */
const SAMPLE_ROWS = 500;
const CUT_BYTES = 1 << 17;

export async function recognize(file: InputFile, recognizer: Recognizer): Promise<Recognized> {
  try {
    const found = await containerOf(file, recognizer);
    if (found === "parquet") {
      const parquet = await openParquetFile(file);
      const rows = async function* (): AsyncGenerator<unknown[]> {
        for (const { start, end } of parquet.groups) yield await parquet.read(start, end);
      };
      const layout = { format: "parquet" } as const;
      return await fieldsFound({
        name: file.name,
        layout,
        gzipped: false,
        headings: parquet.columns,
        rows,
      }, recognizer);
    }
    const { content, layout } = found,
      headings = layout.format === CSV ? layout.headings : undefined;
    const rows = (): AsyncIterable<Iterable<unknown>> =>
      rowsOf(
        new TextFile(content, layout, recognizer.options),
        recognizer.options.follow,
      );
    return await fieldsFound(
      { name: file.name, layout, gzipped: content.gzipped, headings, rows },
      recognizer,
    )
      .finally(() => content.close());
  } catch (error) {
    throw naming(file.name, error);
  }
}

interface Opened {
  name: string;
  layout: Layout;
  gzipped: boolean;
  headings: readonly string[] | undefined;
  rows(): AsyncIterable<Iterable<unknown>>;
}

async function fieldsFound(
  { name, layout, gzipped, headings, rows }: Opened,
  recognizer: Recognizer,
): Promise<Recognized> {
  const { options } = recognizer, container = describeLayout(layout, gzipped);
  if (recognizer.vocabulary.fields.size === 0) return { layout, description: container };
  const guessed = layout.conventions?.columns;
  const vocabulary = guessed
    ? new Vocabulary({ ...options, columns: { ...guessed, ...options.columns } })
    : recognizer.vocabulary;
  const fixed = layout.format === CSV ? vocabulary.bind(layout.headings) : undefined;
  const bindingsOf = (row: Row): Binding[] =>
    fixed ??
      vocabulary.bindingsOf(
        Object.keys(row).length === 0 && headings
          ? Object.fromEntries(headings.map((each) => [each, null]))
          : row,
      );
  let evidence = new Evidence(options);
  const first = await firstRows(rows(), evidence, bindingsOf);
  if (evidence.epochs) {
    evidence = new Evidence(options, evidence.epochs);
    await firstRows(rows(), evidence, bindingsOf);
  }
  const { constants, notes, unused } = findFields(
    { file: name, rows: first, headings, bindingsOf },
    vocabulary,
  );
  const pointIsUsual = layout.format !== CSV || layout.delimiter.startsWith(",");
  const decided = evidence.conventions({ pointIsUsual, growing: options.follow ?? false });
  const whole = { ...layout, conventions: { ...layout.conventions, ...decided, constants } };
  const read = unused.length > 0 ? readBySchema(first[0], whole, recognizer) : new Set();
  const parts = [
    container,
    notes.join(", "),
    describeConventions(decided, evidence.unit).join(", "),
    describeUnused(unused.filter((key) => !read.has(key))),
  ];
  return { layout: whole, description: parts.filter(Boolean).join("; ") };
}

/** Gives the first rows, and shows the evidence as many as it wants. */
async function firstRows(
  rows: AsyncIterable<Iterable<unknown>>,
  evidence: Evidence,
  bindingsOf: (row: Row) => Binding[],
): Promise<Row[]> {
  const first: Row[] = [];
  let others = 0;
  reading: for await (const some of rows) {
    for (const row of some) {
      if (!isObject(row)) others++;
      else {
        if (first.length < SAMPLE_ROWS) first.push(row);
        evidence.note(row, bindingsOf(row));
      }
      if (first.length + others >= SAMPLE_ROWS && !evidence.wanting) break reading;
    }
  }
  if (first.length > 0 || others === 0) return first;
  throw new NoSuchData(
    "its records are not objects with named fields. Save it as CSV, with a header",
  );
}

/** The schema gets all columns, so one that is no field's may still be used. */
function readBySchema(
  row: Row | undefined,
  layout: Layout,
  { options, check, vocabulary }: Recognizer,
): Set<unknown> {
  const keys = new Set<unknown>();
  const watched = (fields: unknown): unknown =>
    check(new Proxy(fields as Row, { get: (target, key) => (keys.add(key), target[key]) }));
  try {
    new Records(layout, options, watched).recordOf(row);
  } catch {
    // The row is rejected when its turn comes.
  }
  // A field has taken the place of any column of its name.
  return keys.difference(vocabulary.fields);
}

/** The rows of the records that can be taken apart. */
async function* rowsOf(file: TextFile, growing?: boolean): AsyncGenerator<Iterable<unknown>> {
  let oversized = 0, readable = 0;
  for await (
    const cut of file.cuts(file.start, { size: CUT_BYTES, buffer: new ReadBuffer(), growing })
  ) {
    if (cut.oversized) oversized++;
    yield cut.oversized ? [] : (function* () {
      for (const framer = file.framerOf(cut); framer.advance(); readable++) {
        try {
          yield* file.rowsAt(cut.chunk, framer);
        } catch (error) {
          if (error instanceof WeirError) throw error;
        }
      }
    })();
    // Reading a local file never waits, so a signal would go unheard until its end.
    await setImmediate();
  }
  if (oversized > 0 && readable === 0 && !growing) {
    throw tooLong(
      "its only record",
      "missing line ends. If it is a table stored by column, save it by records",
    );
  }
}
