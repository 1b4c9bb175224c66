/**
 * Finds where records end. It works on bytes read as Latin-1, so that an index is a byte offset and
 * searching is as fast as the engine can make it. Line ends, quotes and delimiters are all ASCII.
 *
 * @module
 */

/** What framing needs to know about a file. */
export interface Dialect {
  newline: "\n" | "\r";
  /** Present for tables, where a quoted cell may hold line ends. */
  delimiter?: string;
}

/** Walks through the records in a stretch of a file. */
export class Framer {
  /** The current record, without its line end. */
  start = 0;
  end = 0;
  /** The line on which it starts. */
  line = 0;
  /** Where the next record starts, and on which line. */
  next: number;
  nextLine: number;
  /** Whether the record has a quote that is never properly closed. It then ends with that line. */
  misquoted = false;
  readonly #text: string;
  readonly #dialect: Dialect;
  readonly #complete: boolean;
  /** The first quote that hasn't been looked at, or the text's length. */
  #quote = -1;

  /** `complete` says that a record ends where the text does. */
  constructor(
    text: string,
    dialect: Dialect,
    from: { offset: number; line: number; complete: boolean },
  ) {
    this.#text = text;
    this.#dialect = dialect;
    this.#complete = from.complete;
    this.next = from.offset;
    this.nextLine = from.line;
  }

  /** Moves to the next record. Returns false if the text holds no more that are whole. */
  advance(): boolean {
    const text = this.#text, start = this.next;
    if (start >= text.length) return false;
    const firstLineEnd = this.#find(this.#dialect.newline, start);
    const end = this.#dialect.delimiter ? this.#endOfRow(start, firstLineEnd) : firstLineEnd;
    if (end === text.length && !this.#complete) return false;
    this.start = start;
    this.end = end > start && text.charCodeAt(end - 1) === 13 ? end - 1 : end;
    this.line = this.nextLine++;
    for (let at = firstLineEnd; at < end; at = this.#find(this.#dialect.newline, at + 1)) {
      this.nextLine++;
    }
    this.next = Math.min(end + 1, text.length);
    return true;
  }

  #endOfRow(start: number, lineEnd: number): number {
    const text = this.#text;
    const { delimiter, newline } = this.#dialect;
    this.misquoted = false;
    if (this.#quote < start) this.#quote = this.#find('"', start);
    while (this.#quote < lineEnd) {
      const open = this.#quote;
      let close = open;
      // A quote in the middle of a cell is an ordinary character.
      if (open === start || text[open - 1] === delimiter) {
        close = this.#find('"', open + 1);
        while (text[close + 1] === '"') close = this.#find('"', close + 2);
        const after = text[close + 1];
        if (after === undefined && !this.#complete) return text.length;
        if (close === text.length || !(after === undefined || `${delimiter}\r\n`.includes(after))) {
          this.misquoted = true;
          this.#quote = -1;
          return lineEnd;
        }
        if (close > lineEnd) lineEnd = this.#find(newline, close);
      }
      this.#quote = this.#find('"', close + 1);
    }
    return lineEnd;
  }

  #find(character: string, from: number): number {
    const at = this.#text.indexOf(character, from);
    return at < 0 ? this.#text.length : at;
  }
}
