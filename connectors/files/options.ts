/** Options of the file sources. */
export interface FileOptions {
  /** What separates a table's cells. By default, whichever of `,` `;` `|` and tab the header has. */
  delimiter?: string;
  /**
   * For tables: the headings that each field may have besides its own name, the preferred one
   * first. Case, spaces and punctuation don't count.
   */
  headings?: Readonly<Record<string, readonly string[]>>;
  /** For tables: the fields that must have a column. A file without one is refused. */
  required?: readonly string[];
  /**
   * Speeds up the first pass, which otherwise decodes each record to learn its event time. For a
   * record with text in `field`, `parse` must give the same time as the source's `time` function.
   */
  quickTime?: { field: string; parse(text: string): number };
}
