/**
 * The lines of a Delta table's log, as far as Weir uses them.
 *
 * @module
 */

export interface Add {
  /** From the table's folder, and escaped as in a URL. */
  path: string;
  partitionValues: Record<string, string | null>;
  size: number;
  modificationTime: number;
  dataChange: boolean;
  /** As JSON. */
  stats?: string;
  deletionVector?: unknown;
}

export interface Remove {
  path: string;
  deletionTimestamp?: number;
  dataChange: boolean;
}

/** What a table's rows look like. */
export interface Shape {
  schemaString: string;
  partitionColumns: string[];
}

export interface Metadata extends Shape {
  id: string;
  format: { provider: string; options: Record<string, string> };
  configuration: Record<string, string>;
  createdTime?: number;
}

export interface Protocol {
  minReaderVersion: number;
  minWriterVersion: number;
  readerFeatures?: string[];
  writerFeatures?: string[];
}

/** A number that an application keeps in the table. The latest counts. */
export interface Transaction {
  appId: string;
  version: number;
}

/** Each has one of these. */
export interface Action {
  add?: Add;
  remove?: Remove;
  metaData?: Metadata;
  protocol?: Protocol;
  txn?: Transaction;
  commitInfo?: Record<string, unknown>;
}

export function escapedPath(path: string): string {
  return encodeURIComponent(path).replaceAll("%2F", "/").replaceAll("%3D", "=");
}
