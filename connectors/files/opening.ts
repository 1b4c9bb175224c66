import { preview, WeirError } from "../../runtime/failures/errors.ts";
import { TimeReader } from "../common/time/reader.ts";
import type { InputFile } from "../common/input_file.ts";
import type { ParquetFile } from "../parquet/reader.ts";
import { checkerOf, type Schema } from "../common/schema.ts";
import { openContent } from "./content.ts";
import { Vocabulary } from "./fields/vocabulary.ts";
import type { Layout } from "./layout.ts";
import type { ReadingOptions } from "./options.ts";
import { openParquetFile } from "./parquet.ts";
import { Reader } from "./reader.ts";
import type { Recognized } from "./recognize/mod.ts";
import { Records } from "./records.ts";
import { TextFile } from "./text_file.ts";

export interface ParquetReader<T> {
  parquet: ParquetFile;
  records: Records<T>;
}

/** Recognizes and opens files, with one source's schema and options. */
export class Opener<T> {
  readonly options: ReadingOptions;
  readonly vocabulary: Vocabulary;
  readonly check: (row: unknown) => T;

  constructor(schema: Schema<T>, options: ReadingOptions) {
    const { delimiter = ",", encoding } = options;
    if (!/^[\t -!#-~]$/.test(delimiter)) {
      throw new WeirError("A delimiter must be one ASCII character other than a quote");
    }
    try {
      new TextDecoder(encoding);
    } catch {
      throw new WeirError(
        `${preview(encoding)} is not an encoding. Use a name such as windows-1251`,
      );
    }
    // A wrong zone is refused before any file is opened.
    new TimeReader(options);
    this.options = options;
    this.vocabulary = new Vocabulary(options);
    this.check = checkerOf(schema);
  }

  async recognize(file: InputFile): Promise<Recognized> {
    // Only the main thread needs it, so workers start sooner.
    return (await import("./recognize/mod.ts")).recognize(file, this);
  }

  /** `like` is an earlier reader of the same file and layout, which spares working out its fields. */
  async open(
    file: InputFile,
    layout: Layout,
    like?: Reader<T>,
  ): Promise<Reader<T> | ParquetReader<T>> {
    const { options } = this, records = like?.records ?? new Records(layout, options, this.check);
    if (layout.format === "parquet") {
      return { parquet: await openParquetFile(file, this.vocabulary.fields.size > 0), records };
    }
    const content = await openContent(file, { encoding: layout.encoding, growing: options.follow });
    return new Reader(file.name, new TextFile(content, layout, options, like?.file), records);
  }
}
