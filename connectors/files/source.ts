import type { ConnectorContext } from "../../runtime/connector.ts";
import { WeirError } from "../../runtime/errors.ts";
import type {
  Input,
  ReadContext,
  Source,
  SourceBatch,
  Split,
  SurveyContext,
} from "../../runtime/source.ts";
import { inputFile } from "../input_file.ts";
import { listInputs, type Paths } from "../listing.ts";
import { checkerOf, type Schema } from "../schema.ts";
import { linked } from "../split_times.ts";
import { Space } from "./content.ts";
import type { LayoutOptions } from "./layout.ts";
import { type Part, Reader } from "./reader.ts";
import { type SurveyedPart, surveyFile, surveyorsOf } from "./survey.ts";

/** A gzipped file that is closed has to be decoded from its start again, so many stay open. */
const MAX_OPEN_READERS = 64;

export class FileSource<T> implements Source<T, Part, SurveyedPart[]> {
  readonly bounded = true;
  readonly #paths: Paths;
  readonly #check: (row: unknown) => T;
  readonly #options: LayoutOptions;
  /** By name, the least recently used first. */
  readonly #readers = new Map<string, Reader<T>>();
  /** Those that no read is using. */
  readonly #spaces: Space[] = [];

  constructor(paths: Paths, schema: Schema<T>, options: LayoutOptions) {
    const { delimiter = "," } = options;
    if (!/^[\t -!#-~]$/.test(delimiter)) {
      throw new WeirError("A delimiter must be one ASCII character other than a quote");
    }
    this.#paths = paths;
    this.#check = checkerOf(schema);
    this.#options = options;
  }

  inputs(previous: readonly Input[], context: ConnectorContext): Promise<Input[]> {
    return listInputs(this.#paths, previous, context, async (file) => {
      (await Reader.open(file, this.#check, this.#options)).content.close();
    });
  }

  async survey(context: SurveyContext<T>): Promise<SurveyedPart[]> {
    const { quickTime } = this.#options;
    const found: SurveyedPart[][] = [];
    const sizes = context.inputs.map(({ version }) => parseInt(version));
    for (const [input, surveyor] of surveyorsOf(sizes, context.workers).entries()) {
      if (surveyor !== "all" && surveyor !== context.worker) continue;
      const workers = surveyor === "all" ? context.workers : 1, fileBytes = sizes[input]!;
      const reader = await this.#reader(input, context);
      found.push(await surveyFile(reader, { ...context, workers, input, fileBytes, quickTime }));
      reader.content.close();
    }
    return found.flat();
  }

  splits(_inputs: readonly Input[], findings: readonly SurveyedPart[][]): Split<Part>[] {
    const parts = findings.flat()
      .sort(({ part: a }, { part: b }) => a.input - b.input || a.start - b.start);
    // Parts are read oldest first. Those of a file that can't be sought in must come in its order.
    for (let i = parts.length - 2; i >= 0; i--) {
      const { times, seekable } = parts[i]!;
      if (seekable || parts[i]!.part.input !== parts[i + 1]!.part.input) continue;
      times.earliest = Math.min(times.earliest, parts[i + 1]!.times.earliest);
    }
    return linked(
      parts.map(({ part, times }) => ({
        input: part.input,
        position: part,
        size: part.length,
        times,
      })),
    );
  }

  async *read(
    part: Part,
    context: ReadContext,
  ): AsyncGenerator<SourceBatch<T, Part>> {
    const space = this.#spaces.pop() ?? new Space();
    yield* (await this.#reader(part.input, context)).read(part, context.batchSize, space);
    this.#spaces.push(space);
  }

  close(): void {
    for (const reader of this.#readers.values()) reader.content.close();
    this.#readers.clear();
  }

  async #reader(input: number, context: ReadContext): Promise<Reader<T>> {
    const file = inputFile(context.inputs[input]!, context), { name } = file;
    const reader = this.#readers.get(name) ?? await Reader.open(file, this.#check, this.#options);
    this.#readers.delete(name);
    this.#readers.set(name, reader);
    if (this.#readers.size > MAX_OPEN_READERS) {
      const [oldest] = this.#readers.values();
      oldest!.content.close();
      this.#readers.delete(oldest!.name);
    }
    return reader;
  }
}
