import { crc32 } from "node:zlib";
import type { ConnectorContext } from "../../runtime/contracts/connector.ts";
import type {
  Input,
  ReadContext,
  Source,
  SourceBatch,
  Split,
  SurveyContext,
} from "../../runtime/contracts/source.ts";
import { inputFile } from "../common/input_file.ts";
import type { Paths } from "../common/listing.ts";
import { readGroup, type Rows, surveyGroups } from "../parquet/groups.ts";
import { linked } from "../common/split_times.ts";
import { hasGrown } from "./appended.ts";
import { ReadBuffer } from "./content.ts";
import { recognizedInputs } from "./inputs.ts";
import type { Layout } from "./layout.ts";
import { FormatError, naming } from "./limits.ts";
import type { Opener, ParquetReader } from "./opening.ts";
import { Reader } from "./reader.ts";
import { type Part, type Surveyed, surveyFile, surveyorsOf } from "./survey.ts";

type Position = Part | Rows;

/** A gzipped file that is closed has to be decoded from its start again, so many stay open. */
const MAX_OPEN_READERS = 64;

/** Reads files that no longer change. */
export class FileSource<T> implements Source<T, Position, Surveyed<Position>[]> {
  readonly bounded = true;
  readonly hasGrown = hasGrown;
  readonly #paths: Paths;
  readonly #opener: Opener<T>;
  /** By name, the least recently used first. */
  readonly #readers = new Map<string, Reader<T> | ParquetReader<T>>();
  /** Those that no read is using. */
  readonly #buffers: ReadBuffer[] = [];

  constructor(paths: Paths, opener: Opener<T>) {
    this.#paths = paths;
    this.#opener = opener;
  }

  inputs(previous: readonly Input[], context: ConnectorContext): Promise<Input[]> {
    return recognizedInputs(this.#paths, previous, { opener: this.#opener, context });
  }

  async survey(context: SurveyContext<T>): Promise<Surveyed<Position>[]> {
    const found: Surveyed<Position>[][] = [];
    const sizes = context.inputs.map(({ version }) => parseInt(version));
    const unread = context.inputs.map(({ readBefore = 0 }, i) => sizes[i]! - readBefore);
    for (const [input, surveyor] of surveyorsOf(unread, context.workers).entries()) {
      if (context.inputs[input]!.readBefore === sizes[input]) continue;
      if (surveyor !== "all" && surveyor !== context.worker) continue;
      const share = {
        ...context,
        ...surveyor !== "all" && { worker: 0, workers: 1 },
        input,
        fileBytes: sizes[input]!,
      };
      const reader = await this.#reader(input, context);
      if (reader instanceof Reader) {
        found.push(
          await surveyFile(reader, share).catch((error) =>
            Promise.reject(naming(reader.name, error))
          ),
        );
        reader.file.content.close();
      } else found.push(await surveyGroups(reader.parquet, reader.records.recordOf, share));
      reader.records.sayAssumptions(context);
    }
    return found.flat();
  }

  splits(_inputs: readonly Input[], findings: readonly Surveyed<Position>[][]): Split<Position>[] {
    const parts = findings.flat().sort((a, b) =>
      a.input - b.input || a.position.start - b.position.start
    );
    // Parts are read oldest first. Those of a file that can't be sought in must come in its order.
    for (let i = parts.length - 2; i >= 0; i--) {
      const { times, seekable = true, input } = parts[i]!;
      if (seekable || input !== parts[i + 1]!.input) continue;
      times.earliest = Math.min(times.earliest, parts[i + 1]!.times.earliest);
    }
    return linked(parts);
  }

  async *read(position: Position, context: ReadContext): AsyncGenerator<SourceBatch<T, Position>> {
    const reader = await this.#reader(position.input, context);
    if (!(reader instanceof Reader)) {
      yield* readGroup(
        reader.parquet,
        position as Rows,
        reader.records.recordOf,
        context.batchSize,
      );
      return reader.records.sayAssumptions(context);
    }
    const part = position as Part, buffer = this.#buffers.pop() ?? new ReadBuffer();
    try {
      const bytes = await reader.file.content.read(part.start, part.length, buffer);
      if (bytes.length !== part.length || crc32(bytes) !== part.crc32) {
        throw new FormatError("it was altered during the run. Pass --fresh to start over");
      }
      if (!part.oversized) {
        for (const batch of reader.batches(bytes, part, context)) {
          yield { ...batch, next: { ...part, ...batch.next } };
        }
      } else if (part.offset === 0) {
        const { length } = part;
        yield { ...reader.oversized(bytes, part), next: { ...part, offset: length }, size: length };
      }
    } catch (error) {
      throw naming(reader.name, error);
    }
    this.#buffers.push(buffer);
  }

  close(): void {
    for (const name of this.#readers.keys()) this.#drop(name);
  }

  async #reader(index: number, context: ReadContext): Promise<Reader<T> | ParquetReader<T>> {
    const input = context.inputs[index]!, { name } = input;
    const reader = this.#readers.get(name) ??
      await this.#opener.open(inputFile(input, context), input.details as Layout);
    this.#readers.delete(name);
    this.#readers.set(name, reader);
    if (this.#readers.size > MAX_OPEN_READERS) this.#drop(this.#readers.keys().next().value!);
    return reader;
  }

  #drop(name: string): void {
    const reader = this.#readers.get(name);
    if (reader instanceof Reader) reader.file.content.close();
    this.#readers.delete(name);
  }
}
