import type { WrittenZone } from "../../common/time/written.ts";
import type { Field } from "../options.ts";
import type { Column } from "./binding.ts";
import {
  DOUBTFUL_TIME_NAMES,
  LONGEST_HEADING,
  plainName,
  TIME_NAMES,
  unqualified,
} from "./names.ts";
import { isClearlyTime } from "./values.ts";
import { countedIn, NameWords, wordsOf } from "./words.ts";

/** One of a field's names. */
export interface Term extends Pick<Column, "rest" | "accepts" | "match"> {
  field: string;
  /** As the job spells it. */
  name: string;
  /** The lowest is preferred. */
  rank: number;
}

/** Each kind of match ranks behind all of the kind before it. */
const RANKS = { name: 0, words: 10_000, fallback: 20_000 };

/** All the names of a job's fields, and which of them a heading is. */
export class Terms {
  readonly #fields: ReadonlyMap<string, Field>;
  readonly #byPlainName = new Map<string, Term[]>();
  /** By field. */
  readonly #words = new Map<string, NameWords<Term>>();

  /** `chosen` are the columns that were named for fields, which then have no other names. */
  constructor(fields: ReadonlyMap<string, Field>, chosen: ReadonlyMap<string, readonly string[]>) {
    this.#fields = fields;
    const firstTime = fields.entries().find(([, { type }]) => type === "time")?.[0];
    for (const [field, { names = [], fallbackNames = [], label }] of fields) {
      let rank = 0;
      const add = (name: string, accepts?: Term["accepts"], match: Term["match"] = "name"): Term =>
        this.#add({ field, name, rank: RANKS[match] + rank++, rest: undefined, accepts, match });
      if (chosen.has(field)) {
        for (const name of chosen.get(field)!) add(name);
        continue;
      }
      const words = this.#words.getOrInsert(field, new NameWords());
      // A field's own name comes first, unless its names give it another place.
      for (const name of names.includes(field) ? names : [field, ...names]) words.add(add(name));
      for (const name of label?.names ?? []) {
        add(name, (value) => isText(value) && label!.pattern.test(String(value).trim()));
      }
      if (field === firstTime) {
        for (const name of TIME_NAMES) words.add(add(name));
        for (const name of DOUBTFUL_TIME_NAMES) add(name, isClearlyTime);
      }
      for (const name of fallbackNames) add(name, undefined, "fallback");
    }
  }

  /** What a heading may stand for, and the zone that it states. */
  of(heading: string): { terms: Term[]; zone?: WrittenZone } {
    const terms = this.#byPlainName.get(plainName(heading)), qualified = unqualified(heading);
    if (terms) {
      // Some APIs have both `t` and `T`.
      const ranked = terms.map((term) => term.name === heading ? shifted(term, -0.25) : term);
      return { terms: ranked, zone: qualified?.zone };
    }
    if (!qualified) return { terms: this.#byWords(heading) };
    const bare = (this.#byPlainName.get(plainName(qualified.name)) ?? this.#byWords(qualified.name))
      .filter(({ field }) => !this.#fields.get(field)!.counts);
    // Of `Date` and `Date (UTC)`, the second says more.
    const shift = qualified.zone === undefined ? 0.5 : -0.5;
    return { terms: bare.map((term) => shifted(term, shift)), zone: qualified.zone };
  }

  #byWords(heading: string): Term[] {
    if (heading.length > LONGEST_HEADING) return [];
    const words = wordsOf(heading), counted = countedIn(heading);
    const matches = this.#words.values().map((each) => each.match(words))
      .filter((term) => term !== undefined).toArray();
    const counts = counted && this.#byPlainName.get(plainName(counted.name))
      ?.filter(({ field }) => this.#fields.get(field)!.counts && this.#words.has(field))
      .map((term) => shifted(term, counted.order / 10));
    // A heading that fits two fields names neither.
    return (matches.length === 1 ? matches : counts ?? [])
      .map((term) => ({ ...shifted(term, RANKS.words), match: "words" }));
  }

  #add(term: Term): Term {
    const [head, ...rest] = term.name.split(".");
    const termsAt = (name: string): Term[] =>
      plainName(name) === "" ? [] : this.#byPlainName.getOrInsert(plainName(name), []);
    const terms = termsAt(term.name);
    if (!terms.some((each) => each.field === term.field && !each.rest)) terms.push(term);
    if (rest.length > 0) termsAt(head!).push({ ...term, rest });
    return term;
  }
}

function shifted(term: Term, by: number): Term {
  return { ...term, rank: term.rank + by };
}

function isText(value: unknown): boolean {
  return [value].flat().every((each) => typeof each === "string");
}
