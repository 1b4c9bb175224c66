import { dirname, join } from "node:path";
import { crc32 } from "node:zlib";
import { sleep } from "../../../runtime/time/clock.ts";
import type { ReadContext, SourceBatch } from "../../../runtime/contracts/source.ts";
import { localFile } from "../../common/input_file.ts";
import { stampOf } from "../../common/listing.ts";
import { readGroup } from "../../parquet/groups.ts";
import { ReadBuffer } from "../content.ts";
import { CSV } from "../layout.ts";
import { FormatError, naming } from "../limits.ts";
import type { Opener, ParquetReader } from "../opening.ts";
import { type Cursor, Reader } from "../reader.ts";
import { type Followed, matcher, statOf } from "./identity.ts";

/** How far a followed file has been read. In Parquet, the offset counts rows. */
export interface Tail extends Cursor {
  input: number;
  /** The last bytes that were read, by which a change to them shows. */
  last?: { start: number; length: number; crc32: number };
  /** Until the file's end is first reached: how far out of order its records may be. */
  disorder?: number;
  /** Where the file was last found, if it has moved, and when it was last looked for. */
  path?: string;
  seenAt: number;
}

export const CUT_BYTES = 1 << 18;
const CHECKED_BYTES = 256;
const POLL_MILLISECONDS = { busy: 100, quiet: 1000 };
const QUIET_MILLISECONDS = 10_000;
/** Some file systems keep times in whole seconds. */
const TIME_SLACK_MILLISECONDS = 2000;

/** Reads one file for as long as the job runs, wherever it moves within its folder. */
export class Tailer<T> {
  readonly #opener: Opener<T>;
  readonly #context: ReadContext;
  readonly #followed: Followed;
  #tail: Tail;
  #path: string;
  /** How the file, or its folder if it is gone, was when it was last looked at. */
  #stamp = "";
  #changedAt = -Infinity;
  #unended = false;

  constructor(tail: Tail, opener: Opener<T>, context: ReadContext) {
    const { name, details } = context.inputs[tail.input]!;
    this.#opener = opener;
    this.#context = context;
    this.#followed = details as Followed;
    this.#tail = tail;
    this.#path = tail.path ?? name;
  }

  async *read(): AsyncGenerator<SourceBatch<T, Tail>> {
    const { clock, signal, warn } = this.#context;
    while (!signal.aborted) {
      const info = await this.#changed();
      if (info) yield* this.#readOn(info);
      const quietFor = Math.max(0, clock.now() - this.#changedAt),
        isQuiet = quietFor >= QUIET_MILLISECONDS;
      if (this.#unended && isQuiet) {
        this.#unended = false;
        warn(`The last record of ${this.#path} has no line end, so it waits for one`);
      }
      this.#tail = { ...this.#tail, disorder: undefined };
      yield { records: [], positions: [], next: this.#tail, caughtUp: true, quietFor };
      await sleep(clock, POLL_MILLISECONDS[isQuiet ? "quiet" : "busy"], signal);
    }
  }

  /** The file, if there may be something new in it. */
  async #changed(): Promise<Deno.FileInfo | undefined> {
    const now = this.#context.clock.now();
    const stampAt = (path: string): string => stampOf(statOf(path) ?? {} as Deno.FileInfo);
    const own = stampAt(this.#path);
    if (own === this.#stamp) return undefined;
    const withFolder = `${own} ${stampAt(dirname(this.#path))}`;
    if (withFolder === this.#stamp) return undefined;
    const path = await this.#find();
    this.#tail = { ...this.#tail, seenAt: now, ...path && path !== this.#path && { path } };
    const info = path === undefined ? undefined : statOf(path);
    if (!info) {
      this.#stamp = withFolder;
      this.#unended = false;
      return undefined;
    }
    [this.#path, this.#stamp, this.#changedAt] = [
      path!,
      stampOf(info),
      info.mtime?.getTime() ?? now,
    ];
    return info;
  }

  async #find(): Promise<string | undefined> {
    const { name } = this.#context.inputs[this.#tail.input]!;
    for (const path of new Set([this.#path, name])) {
      if (await matcher(path)(this.#followed)) return path;
    }
    const folder = dirname(this.#path), since = this.#tail.seenAt - TIME_SLACK_MILLISECONDS;
    const others = new Set(
      this.#context.inputs.filter(({ details }) =>
        details !== this.#followed &&
        (details as Followed | undefined)?.head.digest === this.#followed.head.digest
      ).map((input) => join(input.name)),
    );
    for (const entry of statOf(folder) ? [...Deno.readDirSync(folder)] : []) {
      const path = join(folder, entry.name), info = statOf(path);
      // Renaming a file changes its ctime.
      const touched = info?.isFile && (info.ctime?.getTime() ?? Infinity) >= since;
      if (touched && !others.has(path) && await matcher(path)(this.#followed)) return path;
    }
    return undefined;
  }

  async *#readOn({ size }: Deno.FileInfo): AsyncGenerator<SourceBatch<T, Tail>> {
    const path = this.#path;
    try {
      const reader = await this.#opener.open(localFile(path, size), this.#followed.layout);
      yield* reader instanceof Reader ? this.#readText(reader) : this.#readParquet(reader);
    } catch (error) {
      // It was moved in the middle of a read, and the next look finds it.
      if (!await matcher(path)(this.#followed)) this.#stamp = "";
      else throw naming(path, error);
    }
  }

  async *#readText(reader: Reader<T>): AsyncGenerator<SourceBatch<T, Tail>> {
    const { file } = reader, { content } = file, { last, disorder } = this.#tail;
    try {
      const bytes = last && await content.read(last.start, last.length);
      // It is being written again from its start, and will catch up.
      if (bytes && bytes.length < last.length) return;
      if (bytes && crc32(bytes) !== last.crc32) {
        throw new FormatError(
          "what was read of it has changed, but a followed file may only grow. Pass --fresh to start over",
        );
      }
      for await (
        const cut of file.cuts(this.#tail, {
          size: CUT_BYTES,
          buffer: new ReadBuffer(),
          growing: true,
        })
      ) {
        // Another file may have taken its name while the bytes were read.
        if (!await matcher(this.#path)(this.#followed)) return void (this.#stamp = "");
        const start = cut.from.offset;
        for (
          const batch of reader.batches(cut.bytes, { ...this.#tail, offset: 0 }, this.#context)
        ) {
          const { offset } = batch.next,
            read = cut.bytes.subarray(Math.max(0, offset - CHECKED_BYTES), offset);
          const last = offset === 0
            ? this.#tail.last
            : { start: start + offset - read.length, length: read.length, crc32: crc32(read) };
          this.#tail = { ...this.#tail, ...batch.next, offset: start + offset, last };
          yield { ...batch, next: this.#tail, disorder };
        }
      }
      this.#unended = file.layout.format === CSV &&
        (await content.read(this.#tail.offset, 1)).length > 0;
    } finally {
      content.close();
    }
  }

  async *#readParquet(
    { parquet, records }: ParquetReader<T>,
  ): AsyncGenerator<SourceBatch<T, Tail>> {
    const { input, disorder } = this.#tail;
    for (const { end } of parquet.groups) {
      const rows = { input, start: Math.min(this.#tail.offset, end), end };
      for await (
        const batch of readGroup(parquet, rows, records.recordOf, this.#context.batchSize)
      ) {
        this.#tail = { ...this.#tail, offset: batch.next.start };
        yield { ...batch, next: this.#tail, disorder };
      }
    }
    records.sayAssumptions(this.#context);
  }
}
