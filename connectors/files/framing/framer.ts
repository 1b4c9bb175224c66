/**
 * Finds where records end. It works on bytes read as Latin-1, so that an index is a byte offset and
 * searching is as fast as the engine can make it. All that gives a file its structure is ASCII.
 *
 * @module
 */

/** A list or an object of a JSON document that has been entered and not yet left. */
export interface Level {
  /** What stands before it in its parent, such as `"data":`. */
  key: string;
  closer: "]" | "}";
  /** An object's short members so far, which may say something about the records in it. */
  members: readonly string[];
  /** Whether it has led to anything on the way to the records. */
  used: boolean;
}

/** A place between two records. */
export interface Place {
  offset: number;
  line: number;
  within?: readonly Level[];
}

/** Where to start in a text. `complete` says that a record ends where the text does. */
export interface Start extends Place {
  complete: boolean;
}

/** Walks through the records in a chunk of a file. */
export interface Framer {
  /** The current record, and the line on which it starts. */
  readonly start: number;
  readonly end: number;
  readonly line: number;
  /** Where to go on from. */
  readonly next: number;
  readonly nextLine: number;
  readonly within?: readonly Level[];
  /** Why the record ends with its first line: a quote ends badly, or doesn't end within the text. */
  readonly misquoted?: "stray" | "unclosed";
  /** Moves to the next record. Returns false if the text holds no more that are whole. */
  advance(): boolean;
  /** Puts the current record's text back into what surrounds it. */
  surround?(text: string): string;
}
