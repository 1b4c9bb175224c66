import { Buffer } from "node:buffer";
import { MAX_DEPTH } from "../../common/json.ts";
import type { RecordPath } from "../layout.ts";
import { FormatError } from "../limits.ts";
import type { Framer, Level, Start } from "./framer.ts";

/** What makes JSON a script, as in an X archive: `window.YTD.tweets.part0 = `. */
export const ASSIGNMENT = /(?:(?:var|let|const) )?[A-Za-z_$][\w$.]{0,100} ?=\s{0,9}(?=[[{])/y;

const GAP = /[\s,]*/y;
/** Between values, also a byte-order mark and the separator of JSON text sequences. */
// deno-lint-ignore no-control-regex
const OUTER_GAP = /[\s,;\x1e\xef\xbb\xbf]*/y;
const COLON = /\s*(:\s*)?/y;
const WORD = /[^\s,\]}]*/y;
const KEPT_MEMBERS = 12;
const KEPT_MEMBER_BYTES = 512;
/** The value doesn't end within the text. */
const UNENDED = -1;

/**
 * Frames the values of a JSON document. It enters lists, and the objects along `route`, so that
 * only what they hold has to fit in memory.
 */
export class DocumentFramer implements Framer {
  start = 0;
  end = 0;
  line = 0;
  next: number;
  nextLine: number;
  within: readonly Level[];
  readonly #text: string;
  readonly #route: RecordPath;
  readonly #complete: boolean;
  /** The current record's key, and the levels around it. */
  #key = "";
  #around: readonly Level[] = [];

  constructor(text: string, route: RecordPath, from: Start) {
    this.#text = text;
    this.#route = route;
    this.#complete = from.complete;
    this.next = from.offset;
    this.nextLine = from.line;
    this.within = from.within ?? [];
  }

  advance(): boolean {
    const text = this.#text;
    while (true) {
      const level = this.within.at(-1);
      this.next = this.#past(level ? GAP : OUTER_GAP, this.next);
      if (!level) this.next = this.#past(ASSIGNMENT, this.next);
      const at = this.next;
      if (at === text.length) return false;
      const step = text[at] === "]" || text[at] === "}"
        ? this.#leave(level)
        : level?.closer === "}"
        ? this.#member(level)
        : this.#value(at, "");
      if (step !== "passed") return step === "framed";
    }
  }

  surround(text: string): string {
    if (this.#route.length === 0) return text;
    return this.#around.reduceRight(
      (inner, { key, closer, members }) =>
        `${decoded(key)}${closer === "]" ? "[" : "{"}${
          [...members.map(decoded), inner].filter(Boolean).join()
        }${closer}`,
      decoded(this.#key) + text,
    );
  }

  #leave(level: Level | undefined): Step {
    if (level?.closer !== this.#text[this.next]) throw this.#damaged();
    // An object that leads to no records may be one itself, so it doesn't go unseen.
    const unused = level!.closer === "}" && !level!.used;
    if (unused) this.#frame(this.next, this.next, "");
    this.within = this.within.slice(0, -1);
    this.next++;
    return unused ? "framed" : "passed";
  }

  #member(level: Level): Step {
    const text = this.#text, start = this.next;
    if (text[start] !== '"') throw this.#damaged();
    const keyEnd = this.#endOfValue(start);
    const at = keyEnd === UNENDED ? text.length : this.#past(COLON, keyEnd);
    if (at === text.length) return this.#unended(start);
    if (!text.slice(keyEnd, at).includes(":")) throw this.#damaged();
    const wanted = this.#route[this.#depth() - 1], name = text.slice(start, keyEnd);
    const leads = wanted === null ? text[at] === "[" || text[at] === "{" : isKey(name, wanted!);
    if (leads) {
      if (!level.used) this.within = this.within.with(-1, { ...level, used: true });
      return this.#value(at, `${name}:`);
    }
    const end = this.#endOfValue(at);
    if (end === UNENDED) return this.#unended(start);
    if (end - start <= KEPT_MEMBER_BYTES && level.members.length < KEPT_MEMBERS) {
      const members = [...level.members, text.slice(start, end)];
      this.within = this.within.with(-1, { ...level, members });
    }
    this.next = end;
    return "passed";
  }

  #value(at: number, key: string): Step {
    const opener = this.#text[at];
    const enters = opener === "["
      ? this.within.at(-1)?.closer !== "]"
      : opener === "{" && this.#depth() < this.#route.length;
    if (enters) {
      const closer = opener === "[" ? "]" : "}";
      this.within = [...this.within, { key, closer, members: [], used: false }];
      this.next = at + 1;
      return "passed";
    }
    const end = this.#endOfValue(at);
    return end === UNENDED ? this.#unended(this.next) : this.#frame(at, end, key);
  }

  /** What a file ends in the middle of is a record, which is then rejected. */
  #unended(start: number): Step {
    return this.#complete ? this.#frame(start, this.#text.length, "") : "short";
  }

  #frame(start: number, end: number, key: string): Step {
    [this.start, this.end, this.next, this.line] = [start, end, end, this.nextLine++];
    [this.#key, this.#around] = [key, this.within];
    return "framed";
  }

  /** The number of objects that have been entered. */
  #depth(): number {
    return this.within.reduce((count, { closer }) => count + Number(closer === "}"), 0);
  }

  #endOfValue(start: number): number {
    const text = this.#text;
    if (!'[{"'.includes(text[start]!)) {
      const end = this.#past(WORD, start + 1);
      // An assignment may be cut off before its bracket.
      const sure = this.#complete || end + (this.within.length === 0 ? 128 : 0) < text.length;
      return sure ? end : UNENDED;
    }
    for (let at = start, depth = 0; at < text.length; at++) {
      let code = text.charCodeAt(at);
      if (code === 34) {
        while (++at < text.length && (code = text.charCodeAt(at)) !== 34) {
          if (code === 92) at++;
          else if (code === 10) throw this.#damaged();
        }
        if (at >= text.length) break;
      } else if (code === 93 || code === 125) depth--;
      else if ((code === 91 || code === 123) && ++depth > MAX_DEPTH) {
        throw new FormatError(
          `record ${this.nextLine} is nested over ${MAX_DEPTH} levels deep. Check that it is the right file`,
        );
      }
      if (depth === 0) return at + 1;
    }
    return UNENDED;
  }

  #past(pattern: RegExp, at: number): number {
    pattern.lastIndex = at;
    return pattern.test(this.#text) ? pattern.lastIndex : at;
  }

  #damaged(): FormatError {
    const near = JSON.stringify(decoded(this.#text.slice(this.next, this.next + 60)));
    return new FormatError(
      `its JSON is damaged in record ${this.nextLine}, which starts with ${near}. ` +
        "Look there for a missing quote or bracket",
    );
  }
}

/** What became of the next thing in the text. With `short`, it needs more text. */
type Step = "framed" | "passed" | "short";

function decoded(latin1: string): string {
  return /[\x80-\xff]/.test(latin1) ? Buffer.from(latin1, "latin1").toString() : latin1;
}

function isKey(written: string, wanted: string): boolean {
  try {
    return JSON.parse(decoded(written)) === wanted;
  } catch {
    return false;
  }
}
