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
import { FormatError, naming } from "../limits.ts";
import { openParquetFile } from "../parquet.ts";
import { TextFile } from "../text_file.ts";
import { containerOf, type Recognizer } from "./container.ts";
import { describeConventions, describeLayout } from "./describe.ts";
import { Evidence } from "./evidence.ts";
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
      const rows = (async function* () {
        for (const { start, end } of parquet.groups) yield await parquet.read(start, end);
      })();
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
    const rows = rowsOf(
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
  rows: AsyncIterable<Iterable<unknown>>;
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
  const evidence = new Evidence(options), first: Row[] = [];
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
  if (first.length === 0 && others > 0) {
    throw new FormatError(
      "its records are not objects with named fields. Save it as CSV, with a header",
    );
  }
  const { constants, notes } = findFields(
    { file: name, rows: first, headings, bindingsOf },
    vocabulary,
  );
  const pointIsUsual = layout.format !== CSV || layout.delimiter.startsWith(",");
  const decided = evidence.conventions({ pointIsUsual, growing: options.follow ?? false });
  const values = [
    ...evidence.unit ? [`times in ${evidence.unit}`] : [],
    ...describeConventions(decided),
  ];
  return {
    layout: { ...layout, conventions: { ...layout.conventions, ...decided, constants } },
    description: [container, notes.join(", "), values.join(", ")].filter(Boolean).join("; "),
  };
}

/** The rows of the records that can be taken apart. */
async function* rowsOf(file: TextFile, growing?: boolean): AsyncGenerator<Iterable<unknown>> {
  for await (
    const cut of file.cuts(file.start, { size: CUT_BYTES, buffer: new ReadBuffer(), growing })
  ) {
    yield (function* () {
      for (const framer = file.framerOf(cut); framer.advance();) {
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
}
