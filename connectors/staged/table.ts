import { WeirError } from "../../runtime/errors.ts";
import type { FileFormat } from "./format.ts";
import type { Period } from "./partitions.ts";

export interface TableSpec<T> {
  folder: string;
  format: FileFormat<T>;
  partition?: { by: Period; timeOf(record: T): number };
  /** In milliseconds. */
  rollAfter: number;
}

/** A file that is not yet published, as a checkpoint stores it. */
export interface StagedFile {
  /** Its name without an extension. */
  name: string;
  /** The partition's folder, under the table's. */
  partition: string;
  length: number;
  /** Its row groups while it has no footer. Absent once it is sealed. */
  groups?: unknown[];
}

/** One of the job's files, staged or published. */
export interface OwnFile {
  path: string;
  checkpoint: number;
  published: boolean;
}

/** Readers of Hive-style tables pass over folders that start with an underscore. */
export const STAGING = "_staging";
/** The job, the first checkpoint that covers the file, the attempt, the worker and a count. */
const FILE_NAME = /^(.+)-(\d{6,})-[\da-f]{8}-\d+-\d+(?:\.\d+(?=\.inprogress))?\.([a-z]+)$/;

/** Other folders may be other tables, or a user's copies. */
export function isTableFolder(name: string): boolean {
  return name === STAGING || /^(year|month|day|hour)=-?\d+$/.test(name);
}

/** One job's files in a table's folder: where they go, and how they get there. */
export abstract class Table<T> {
  constructor(protected readonly spec: TableSpec<T>, protected readonly job: string) {}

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
  abstract recover(files: readonly StagedFile[], checkpoint: number): Promise<void>;
  abstract discard(): Promise<void>;

  nameFile(checkpoint: number, writer: string): string {
    return `${this.job}-${String(checkpoint).padStart(6, "0")}-${writer}`;
  }

  append(file: StagedFile, parts: readonly Uint8Array[]): void {
    this.write(file, parts);
    for (const part of parts) file.length += part.length;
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
    const [, job, checkpoint, extension] = FILE_NAME.exec(name) ?? [];
    const published = extension === this.spec.format.extension;
    if (job !== this.job || !(published || extension === "inprogress")) return [];
    return [{ path, checkpoint: Number(checkpoint), published }];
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

  protected mismatch(path: string, problem: string): WeirError {
    return new WeirError(
      `Cannot resume without losing or repeating rows: ${path} ${problem}. ` +
        "Restore the output and the checkpoints from the same moment, or pass --fresh",
    );
  }
}
