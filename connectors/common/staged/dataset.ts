import { crc32 } from "node:zlib";
import { WeirError } from "../../../runtime/failures/errors.ts";
import type { RecoveryContext } from "../../../runtime/contracts/sink.ts";
import type { FileFormat } from "./format.ts";
import { fileNameOf, markedBy, parseFileName } from "./names.ts";

export interface DatasetSpec<T> {
  folder: string;
  format: FileFormat<T>;
  /** Gives the folder of a record's partition, under the dataset's. */
  partitionOf?(record: T): string;
  /** In milliseconds. */
  rollAfter: number;
}

/** A file that is not yet published, as a checkpoint stores it. */
export interface StagedFile {
  /** Its name without an extension. */
  name: string;
  /** The partition's folder, under the dataset's. */
  partition: string;
  length: number;
  /** The CRC-32 of its bytes so far. A checkpoint of the first release has none. */
  checksum?: number;
  /** Its row groups while it has no footer. Absent once it is sealed. */
  groups?: unknown[];
}

/** One of the job's files. */
export interface OwnFile {
  path: string;
  checkpoint: number;
  published: boolean;
  /** Whether it only says that the files up to its checkpoint were rewritten. */
  mark?: boolean;
}

/** One job's files in a dataset's folder: where they go, and how they get there. */
export abstract class Dataset<T> {
  constructor(protected readonly spec: DatasetSpec<T>, protected readonly job: string) {}

  /** Makes room for staged files. */
  abstract open(): Promise<void>;
  /** Writes at a staged file's length, and drops whatever was past it. */
  protected abstract write(file: StagedFile, parts: readonly Uint8Array[]): void;
  /** Waits if too much of what was appended is still in memory. */
  abstract drain(): void | Promise<void>;
  /** Makes staged files durable, as they are now. */
  abstract save(files: readonly StagedFile[]): Promise<void>;
  /** Moves sealed and saved files into their partitions, durably. */
  abstract publish(files: readonly StagedFile[]): Promise<void>;
  /** Removes the staging folder if it is empty. */
  abstract tidy(): void;
  abstract checkUnused(): Promise<void>;
  /** Publishes all that a checkpoint covers, and deletes what came after it. */
  abstract recover(files: readonly StagedFile[], context: RecoveryContext): Promise<void>;
  /** Deletes the job's files, or those that came after a checkpoint. */
  abstract discard(after?: number): Promise<void>;
  protected abstract ownFiles(): OwnFile[] | Promise<OwnFile[]>;

  /** Whether another job has joined or replaced files, so that their names no longer say what they hold. */
  async wasRewritten(): Promise<boolean> {
    return (await this.ownFiles()).some(({ checkpoint, mark }) => mark || checkpoint === 0);
  }

  nameFile(checkpoint: number, writer: string): string {
    return fileNameOf(this.job, checkpoint, writer);
  }

  append(file: StagedFile, parts: readonly Uint8Array[]): void {
    this.write(file, parts);
    for (const part of parts.filter(({ length }) => length > 0)) {
      file.length += part.length;
      if (file.checksum !== undefined) file.checksum = crc32(part, file.checksum);
    }
  }

  /** Gives a file its footer. */
  seal(file: StagedFile): void {
    this.append(file, [this.footer(file)]);
    delete file.groups;
  }

  protected footer({ groups }: StagedFile): Uint8Array {
    return (groups && this.spec.format.footer?.(groups)) ?? new Uint8Array();
  }

  /** What a file's name says, if it is one of this job's. */
  protected own(path: string, name: string): OwnFile[] {
    const marked = markedBy(this.job, name), file = parseFileName(name);
    if (marked !== undefined) return [{ path, checkpoint: marked, published: true, mark: true }];
    const published = file?.extension === this.spec.format.extension;
    if (file?.job !== this.job || !(published || file.extension === "inprogress")) return [];
    return [{ path, checkpoint: file.checkpoint, published }];
  }

  /** Leaves out the files that were published and then rewritten, and so are rightly missing. */
  protected unlessRewritten(files: readonly StagedFile[], own: readonly OwnFile[]): StagedFile[] {
    const marked = Math.max(0, ...own.filter((file) => file.mark).map((file) => file.checkpoint));
    const { extension } = this.spec.format;
    return files.filter(({ name }) => parseFileName(`${name}.${extension}`)!.checkpoint > marked);
  }

  protected refuseOutput(own: readonly OwnFile[]): void {
    if (!own.some((file) => file.published)) return;
    throw new WeirError(
      `${this.spec.folder} holds the output of an earlier run whose checkpoints are gone. ` +
        "Pass --fresh to discard it, or choose another folder",
    );
  }

  protected refuseNewer(own: readonly OwnFile[], checkpoint: number): void {
    const newer = own.find((file) => file.published && file.checkpoint > checkpoint);
    if (newer) throw this.mismatch(newer.path, "is newer than the checkpoint");
  }

  protected checkPublished(file: StagedFile, path: string, size: number): void {
    if (size === file.length + this.footer(file).length) return;
    throw this.mismatch(path, "has other rows than the checkpoint says");
  }

  protected checkStaged({ checksum }: StagedFile, path: string, bytes: Uint8Array): void {
    if (checksum === undefined || checksum === crc32(bytes)) return;
    throw this.mismatch(path, "was altered after it was written");
  }

  protected mismatch(path: string, problem: string): WeirError {
    return new WeirError(
      `Cannot resume without losing or repeating rows: ${path} ${problem}. ` +
        "Restore the output and the checkpoints from the same moment, or pass --fresh",
    );
  }
}
