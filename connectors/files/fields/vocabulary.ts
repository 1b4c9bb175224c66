import { preview, WeirError } from "../../../runtime/failures/errors.ts";
import type { WrittenZone } from "../../common/time/written.ts";
import type { Field, FieldOptions } from "../options.ts";
import type { Binding, Column } from "./binding.ts";
import {
  CLOCK_NAMES,
  INDEX_NAMES,
  plainName,
  TIME_NAMES,
  unqualified,
  ZONE_NAMES,
} from "./names.ts";
import { isClearlyTime, LABEL, type Row, ZONE } from "./values.ts";

/** One of a field's names. */
interface Term extends Pick<Column, "rest" | "accepts"> {
  field: string;
  /** As the job spells it. */
  name: string;
  rank: number;
}

const MAX_SHAPES = 1000;

/** Matches the names in a file with the fields of a job. */
export class Vocabulary {
  readonly fields: ReadonlyMap<string, Field>;
  /** The required field that says which series a record is of, if there is one. */
  readonly label: { name: string; pattern: RegExp } | undefined;
  /** The columns that were named for fields. */
  readonly chosen: ReadonlyMap<string, readonly string[]>;
  /** Whether the user can name them. */
  readonly choosable: boolean;
  readonly #terms = new Map<string, Term[]>();
  readonly #shapes = new Map<string, Binding[]>();
  #lastKeys: string[] = [];
  #lastBindings: Binding[] | undefined;

  constructor({ fields = {}, columns = {}, columnsFlag }: FieldOptions) {
    this.choosable = columnsFlag !== false;
    this.fields = new Map(Object.entries(fields));
    this.chosen = new Map(Object.entries(columns).map(([name, each]) => [name, [each].flat()]));
    const unknown = this.chosen.keys().find((name) => !this.fields.has(name));
    if (unknown !== undefined) {
      throw new WeirError(
        `--columns names the field ${preview(unknown)}, but the fields are ${
          Object.keys(fields).join(", ") || "none"
        }`,
      );
    }
    for (const [name, field] of this.fields) {
      if (field.required && field.label) this.label ??= { name, pattern: field.label.pattern };
      this.#learn(name, field);
    }
  }

  /** The field that a heading is a sure name of. */
  fieldOf(heading: string): string | undefined {
    return this.#termsOf(heading).terms.find(({ rest, accepts }) => !rest && !accepts)?.field;
  }

  /** The bindings for an object's keys. Neighbouring objects mostly have the same. */
  bindingsOf(row: Row): Binding[] {
    const last = this.#lastKeys;
    let same = 0;
    for (const key in row) if (last[same++] !== key) return this.#rebind(row);
    return same === last.length && this.#lastBindings || this.#rebind(row);
  }

  bind(keys: readonly string[]): Binding[] {
    const seen = new Set<string>();
    const found = keys.flatMap((key, index) => {
      // A table with several series repeats its headings.
      if (seen.size === seen.add(key).size) return [];
      const { terms, zone } = this.#termsOf(key);
      const numbered = this.chosen.entries().flatMap(([field, names]) =>
        names.flatMap((name, rank) =>
          name === key || (name === `${index + 1}` && !keys.includes(name))
            ? [{ field, rank: rank - names.length, rest: undefined, accepts: undefined }]
            : []
        )
      ).toArray();
      // A column that was named for one field is no other's.
      const named = terms.filter(({ field, rest }) => this.chosen.has(field) && !rest);
      return ([numbered, named].find((each) => each.length > 0) ?? terms)
        .map(({ field, rank, rest, accepts }) => ({
          field,
          rank,
          column: { key, rest, accepts, zone },
        }));
    }).sort((a, b) => a.rank - b.rank);
    return Array.from(this.fields, ([name, field]) => {
      const columns: Column[] = found.filter((each) => each.field === name).map(({ column }) =>
        column
      );
      if (name === this.label?.name) columns.push(columnAt(LABEL));
      if (field.type !== "time") return { name, field, columns, clocks: [], zones: [] };
      const among = (names: ReadonlySet<string>): Column[] =>
        keys.filter((key) => names.has(plainName(unqualified(key)?.name ?? key)))
          .map((key) => columns.find((each) => each.key === key) ?? columnAt(key));
      // With several times in a record, a time of day on its own could belong to any of them.
      const alone = this.fields.values().every((other) => other === field || other.type !== "time");
      const clocks = new Set([
        ...this.chosen.has(name) ? columns.slice(1) : [],
        ...alone ? among(CLOCK_NAMES) : [],
      ]);
      clocks.delete(columns[0]!);
      return {
        name,
        field,
        columns,
        clocks: [...clocks],
        zones: [...among(ZONE_NAMES), columnAt(ZONE)],
      };
    });
  }

  #rebind(row: Row): Binding[] {
    const keys = this.#lastKeys = Object.keys(row);
    if (this.#shapes.size > MAX_SHAPES) this.#shapes.clear();
    return this.#lastBindings = keys.length > MAX_SHAPES
      ? this.bind(keys)
      : this.#shapes.getOrInsertComputed(JSON.stringify(keys), () => this.bind(keys));
  }

  #termsOf(heading: string): { terms: Term[]; zone?: WrittenZone } {
    const terms = this.#terms.get(plainName(heading)), qualified = unqualified(heading);
    if (terms || !qualified) {
      // Some APIs have both `t` and `T`.
      const ranked = terms?.map((term) =>
        term.name === heading ? { ...term, rank: term.rank - 0.25 } : term
      );
      return { terms: ranked ?? [], zone: qualified?.zone };
    }
    const bare = (this.#terms.get(plainName(qualified.name)) ?? [])
      .filter(({ field }) => !this.fields.get(field)!.counts);
    // Of `Date` and `Date (UTC)`, the second says more.
    const shift = qualified.zone === undefined ? 0.5 : -0.5;
    return {
      terms: bare.map((term) => ({ ...term, rank: term.rank + shift })),
      zone: qualified.zone,
    };
  }

  #learn(field: string, { type, names = [], label }: Field): void {
    let rank = 0;
    const add = (name: string, accepts?: Term["accepts"]): void => {
      const [head, ...rest] = name.split(".");
      const put = (key: string, rest?: string[]): void => {
        const terms = key === "" ? [] : this.#terms.getOrInsert(key, []);
        if (rest || !terms.some((term) => term.field === field && !term.rest)) {
          terms.push({ field, name, rank, rest, accepts });
        }
      };
      put(plainName(name));
      if (rest.length > 0) put(plainName(head!), rest);
      rank++;
    };
    const chosen = this.chosen.get(field);
    if (chosen) return chosen.forEach((name) => add(name));
    // A field's own name comes first, unless its names give it another place.
    for (const name of names.includes(field) ? names : [field, ...names]) add(name);
    for (const name of label?.names ?? []) {
      add(name, (value) => typeof value === "string" && label!.pattern.test(value.trim()));
    }
    if (
      type !== "time" ||
      this.fields.entries().find(([, each]) => each.type === "time")![0] !== field
    ) return;
    for (const name of TIME_NAMES) add(name);
    for (const name of INDEX_NAMES) add(name, isClearlyTime);
  }
}

function columnAt(key: string | symbol): Column {
  const zone = typeof key === "string" ? unqualified(key)?.zone : undefined;
  return { key, rest: undefined, accepts: undefined, zone };
}
