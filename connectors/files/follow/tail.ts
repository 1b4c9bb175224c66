import { dirname } from "node:path";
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
import { Candidate, type Followed, statOf } from "./identity.ts";
import { locate, type Located, neighboursOf, stillAt, touchedSince } from "./rotation.ts";

/** How far a followed file has been read. In Parquet, the offset counts rows. */
export interface Tail extends Cursor {
  input: number;
  /** The last bytes that were read, by which a change to them shows. */
  last?: { start: number; length: number; crc32: number };
  /** Until the file's end is first reached: how far out of order its records may be. */
  disorder?: number;
  /** Where the file was last found, if it has moved. */
  path?: string;
  /** Whether the file had more when this was read. */
  behind?: boolean;
  /** Whether it has been said that the file is gone. */
  lost?: boolean;
}

export const CUT_BYTES = 1 << 18;
const LEAST_CUT_BYTES = 1 << 12;
const CHECKED_BYTES = 256;
const POLL_MILLISECONDS = { growing: 20, busy: 100, quiet: 1000 };
const QUIET_MILLISECONDS = 10_000;

/** Reads one file for as long as the job runs, wherever it moves within its folder. */
export class Tailer<T> {
  readonly #opener: Opener<T>;
  readonly #context: ReadContext;
  #followed: Followed;
  #tail: Tail;
  #path: string;
  /** How the file, or its folder if it is gone, was when it was last looked at. */
  #stamp = "";
  #changedAt = -Infinity;
  #unended = false;
  /** The last one, which is closed. */
  #reader: Reader<T> | undefined;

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
      const file = await this.#changed();
      if (file) yield* this.#readOn(file);
      const quietFor = Math.max(0, clock.now() - this.#changedAt),
        isQuiet = quietFor >= QUIET_MILLISECONDS;
      if (this.#unended && isQuiet) {
        this.#unended = false;
        warn(`The last record of ${this.#path} has no line end, so it waits for one`);
      }
      this.#tail = { ...this.#tail, disorder: undefined };
      yield { records: [], positions: [], next: this.#tail, caughtUp: true, quietFor };
      await sleep(clock, POLL_MILLISECONDS[file ? "growing" : isQuiet ? "quiet" : "busy"], signal);
    }
  }

  /** The file, if there may be something new in it. */
  async #changed(): Promise<Candidate | undefined> {
    const stampAt = (path: string): string => stampOf(statOf(path) ?? {} as Deno.FileInfo);
    const own = stampAt(this.#path);
    if (own === this.#stamp) return undefined;
    const withFolder = `${own} ${stampAt(dirname(this.#path))}`;
    if (withFolder === this.#stamp) return undefined;
    const { file, likeness } = await this.#find() ?? {};
    // One that is shorter is being written again from its start, or is the next log.
    if (!file || likeness === "shorter") {
      if (!file) this.#sayIfMissed();
      [this.#stamp, this.#unended] = [withFolder, false];
      return undefined;
    }
    if (file.path !== this.#path) this.#tail = { ...this.#tail, path: file.path };
    this.#followed = await file.update(this.#followed);
    [this.#path, this.#stamp, this.#changedAt] = [file.path, stampOf(file.info), file.modifiedAt];
    return file;
  }

  async #find(): Promise<Located | undefined> {
    const followed = this.#followed, usual = Candidate.at(this.#path);
    const found = await stillAt(usual, followed);
    if (found) return found;
    const { inputs } = this.#context, { input } = this.#tail;
    const taken = new Set(
      inputs.filter((_, i) => i !== input).map(({ details }) => (details as Followed)?.inode),
    );
    const isFree = (file?: Candidate): file is Candidate =>
      file !== undefined && (file.inode === followed.inode || !taken.has(file.inode));
    const near = neighboursOf(this.#path).map(Candidate.at).filter(isFree)
      .filter((file) => touchedSince(file, followed));
    const others = [Candidate.at(inputs[input]!.name), ...near].filter(isFree)
      .filter(({ inode }) => inode !== usual?.inode);
    return await locate(followed, isFree(usual) ? usual : undefined, others);
  }

  /** A file that was read to its end and then deleted, or rotated for the last time, is no news. */
  #sayIfMissed(): void {
    const { line, behind, disorder, lost, path } = this.#tail;
    const isUnread = behind || disorder !== undefined;
    const isReplaced = !this.#followed.rotated && !path && Boolean(statOf(this.#path)?.size);
    if (lost || !(isUnread || isReplaced)) return;
    this.#tail = { ...this.#tail, lost: true };
    this.#context.warn(
      `The file that was at ${this.#path} has been ${
        isReplaced ? "truncated or replaced" : "removed"
      }, ` +
        `and its folder has no copy. Anything in it from line ${line} on was missed`,
    );
  }

  /** Whether the file that was found is still at its path. */
  async #isInPlace(): Promise<boolean> {
    return Boolean(await stillAt(Candidate.at(this.#path), this.#followed));
  }

  async *#readOn({ path, info }: Candidate): AsyncGenerator<SourceBatch<T, Tail>> {
    try {
      const reader = await this.#opener.open(
        localFile(path, info.size),
        this.#followed.layout,
        this.#reader,
      );
      if (reader instanceof Reader) yield* this.#readText(this.#reader = reader, info.size);
      else yield* this.#readParquet(reader);
    } catch (error) {
      if (await this.#isInPlace()) throw naming(path, error);
      // It was moved in the middle of a read, and the next look finds it.
      this.#stamp = "";
    }
  }

  async *#readText(reader: Reader<T>, fileBytes: number): AsyncGenerator<SourceBatch<T, Tail>> {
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
      // Each look at a busy file finds little, and would otherwise leave a large buffer behind.
      const unread = content.seekable ? Math.max(0, fileBytes - this.#tail.offset) : Infinity;
      const size = Math.min(CUT_BYTES, unread + LEAST_CUT_BYTES), buffer = new ReadBuffer();
      for await (const cut of file.cuts(this.#tail, { size, buffer, growing: true })) {
        // Another file may have taken its name while the bytes were read.
        if (!await this.#isInPlace()) return void (this.#stamp = "");
        this.#tail = { ...this.#tail, behind: true };
        if (cut.oversized) {
          this.#tail = { ...this.#tail, ...cut.next };
          yield { ...reader.oversized(cut.bytes, cut.from), next: this.#tail, disorder };
          continue;
        }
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
      this.#tail = { ...this.#tail, behind: false };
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
