import { preview, WeirError } from "../../../runtime/failures/errors.ts";
import type { Field, FieldOptions } from "../options.ts";
import type { Binding, Column } from "./binding.ts";
import { CLOCK_NAMES, plainName, unqualified, ZONE_NAMES } from "./names.ts";
import { type Term, Terms } from "./terms.ts";
import { LABEL, type Row, ZONE } from "./values.ts";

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
  readonly #terms: Terms;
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
    }
    this.#terms = new Terms(this.fields, this.chosen);
  }

  /** The field that a heading is a sure name of. */
  fieldOf(heading: string): string | undefined {
    return this.#terms.of(heading).terms
      .find(({ rest, accepts, match }) => !rest && !accepts && match === "name")?.field;
  }

  /** The same, but also by its words, or as a fallback. */
  likelyFieldOf(heading: string): string | undefined {
    return this.#terms.of(heading).terms.find(({ rest, accepts }) => !rest && !accepts)?.field;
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
      const { terms, zone } = this.#terms.of(key);
      // A column that was named for one field is no other's.
      const named = terms.filter(({ field, rest }) => this.chosen.has(field) && !rest);
      return ([this.#chosenAt(keys, index), named].find((each) => each.length > 0) ?? terms)
        .map(({ field, rank, rest, accepts, match }) => ({
          field,
          rank,
          column: { key, rest, accepts, match, zone },
        }));
    }).sort((a, b) => a.rank - b.rank);
    return Array.from(this.fields, ([name, field]) => {
      const all = found.filter((each) => each.field === name).map(({ column }): Column => column);
      const isNamed = all.some(({ match, rest, accepts }) => match === "name" && !rest && !accepts);
      // A time may be spread over several columns. Any other field's name settles it.
      const columns = all.filter(({ match }) =>
        match !== "words" || !isNamed || field.type === "time"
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

  /** The fields for which the column at an index was chosen, by its exact name or its number. */
  #chosenAt(keys: readonly string[], index: number): Term[] {
    const column = { rest: undefined, accepts: undefined, match: "name" } as const;
    return [...this.chosen].flatMap(([field, names]) =>
      names.flatMap((name, rank) =>
        name === keys[index] || (name === `${index + 1}` && !keys.includes(name))
          ? [{ ...column, field, name, rank: rank - names.length }]
          : []
      )
    );
  }
}

function columnAt(key: string | symbol): Column {
  const zone = typeof key === "string" ? unqualified(key)?.zone : undefined;
  return { key, rest: undefined, accepts: undefined, match: "name", zone };
}
