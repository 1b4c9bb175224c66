import { plainName } from "../fields/names.ts";
import { isClearlyTime, isObject, type Row, timeAt, valueAt } from "../fields/values.ts";
import type { Vocabulary } from "../fields/vocabulary.ts";
import { isEmptyPage, rowsOfColumns } from "../json_rows.ts";
import type { JsonShape, RecordPath } from "../layout.ts";
import { FormatError } from "../limits.ts";
import { INDEX_HEADING } from "../csv_rows.ts";

/** A place in a value where there are objects. */
interface Candidate {
  path: RecordPath;
  columnar: boolean;
  /** Whether there may be many at it. */
  listed: boolean;
}

const USUAL_KEYS = new Set([
  "data",
  "results",
  "result",
  "items",
  "records",
  "rows",
  "values",
  "payload",
]);
const DEEPEST = 8;
/** Of a list or a map, so many are looked at. */
const LOOKED_AT = 20;

/** Finds where the records are in JSON values, by which objects have what a record needs. */
export class RecordFinder {
  readonly #vocabulary: Vocabulary;
  readonly #check: (row: unknown) => unknown;
  readonly #given: RecordPath | undefined;
  readonly #byFields: boolean;

  /** `check` is the job's schema, which decides if no field is required. */
  constructor(vocabulary: Vocabulary, check: (row: unknown) => unknown, given: string | undefined) {
    this.#vocabulary = vocabulary;
    this.#check = check;
    this.#given = given?.split(".").filter(Boolean).map((key) => key === "*" ? null : key);
    this.#byFields = vocabulary.fields.values().some(({ required, label }) => required && !label);
  }

  /** Gives nothing if the values show no records, unless they are the `last` that can be had. */
  shapeOf(values: readonly unknown[], last: boolean): JsonShape | undefined {
    const objects = values.flat().filter(isObject), given = this.#given;
    if (
      given && objects.some((each) => given[0] === null || given.length === 0 || given[0]! in each)
    ) return { path: given };
    const isRecord = (row: Row): boolean => this.#isRecord(row);
    const found = objects.map((each) => this.#search(each, [], false, isRecord)).filter((each) =>
      each.length > 0
    );
    if (found.length > 0) return choose(found);
    if (!last) return undefined;
    // The likeliest place, so that the error about a missing field lists the fields that are there.
    const isInList = (_: Row, path: RecordPath, listed: boolean): boolean =>
      path.length > 0 && listed;
    const [first] = objects,
      wrapped = objects.length < LOOKED_AT && this.#byFields && first && !this.#hasContent(first);
    const inner = wrapped ? this.#search(first, [], false, isInList)[0] : undefined;
    const empty = objects.length > 0 &&
      objects.every((each) => isEmptyPage(each, this.#vocabulary));
    return { path: inner?.path ?? (empty && this.#byFields ? ["data"] : []) };
  }

  #search(
    node: unknown,
    path: RecordPath,
    listed: boolean,
    accepts: (row: Row, path: RecordPath, listed: boolean) => boolean,
  ): Candidate[] {
    if (Array.isArray(node)) {
      return node.slice(0, LOOKED_AT).filter(isObject).flatMap((each) =>
        this.#search(each, path, true, accepts)
      );
    }
    if (!isObject(node) || path.length > DEEPEST) return [];
    const members = Object.entries(node).filter(([, child]) => typeof child === "object");
    const below = (chosen: typeof members): Candidate[] =>
      chosen.slice(0, 5 * LOOKED_AT).flatMap(([key, child]) => {
        const isTime = isClearlyTime(key),
          any = isTime || /^\d+$/.test(key) || this.#vocabulary.label?.pattern.test(key);
        const keyed = isTime && isObject(child) ? { [INDEX_HEADING]: key, ...child } : child;
        return this.#search(keyed, [...path, any ? null : key], listed || Boolean(any), accepts);
      });
    if (accepts(node, path, listed)) {
      // An envelope may pass for a record itself, with a `message` and a `timestamp`.
      const isInner = ([key, child]: [string, unknown]): boolean =>
        !this.#isRecord(node, true) || (Array.isArray(child) && isUsual(key));
      const inner = this.#byFields ? below(members.filter(isInner)) : [];
      return inner.length > 0 ? inner : [{ path, columnar: false, listed }];
    }
    if (rowsOfColumns(node)?.slice(0, LOOKED_AT).some((row) => accepts(row, path, true))) {
      return [{ path, columnar: true, listed: true }];
    }
    return below(members);
  }

  /** `byName` leaves out what only has a field's words or a fallback name, as a feed has a title. */
  #isRecord(row: Row, byName = false): boolean {
    if (!this.#byFields) {
      try {
        this.#check(structuredClone(row));
        return true;
      } catch {
        return false;
      }
    }
    return this.#vocabulary.bindingsOf(row).every((binding) => {
      const { required, label, type } = binding.field;
      if (!required || label) return true;
      const columns = binding.columns.filter(({ match }) => !byName || match === "name");
      if (type === "time") return timeAt(row, { ...binding, columns }) !== undefined;
      return columns.some((column) => /string|number|bigint/.test(typeof valueAt(row, column)));
    });
  }

  #hasContent(row: Row): boolean {
    return this.#vocabulary.bindingsOf(row).some(({ field: { required, label }, columns }) =>
      required && !label && columns.some((column) => typeof valueAt(row, column) === "string")
    );
  }
}

function isUsual(key: string | null | undefined): boolean {
  return USUAL_KEYS.has(plainName(key ?? ""));
}

export function pathText(path: RecordPath): string {
  return path.map((key) => key ?? "*").join(".");
}

/** `found` has the candidates of each value that has any. */
function choose(found: readonly Candidate[][]): JsonShape {
  const all = found.flat(),
    plain = all.filter(({ path, columnar }) => path.length === 0 && !columnar).length;
  // Among whole records, a path leads into a broken one, to a post that it quotes.
  const wrapped = all.filter(({ path, columnar }) =>
    (path.length > 0 || columnar) && (2 * plain < found.length || isUsual(path[0]))
  );
  let places = [...new Map(wrapped.map((each) => [pathText(each.path), each])).values()];
  const prefer = (test: (each: Candidate) => boolean): void => {
    if (places.some(test)) places = places.filter(test);
  };
  prefer(({ path }) => isUsual(path[0]));
  prefer(({ listed }) => listed);
  const shortest = Math.min(...places.map(({ path }) => path.length));
  prefer(({ path }) => path.length === shortest);
  if (places.length <= 1) return { path: places[0]?.path ?? [], columnar: places[0]?.columnar };
  const names = places.slice(0, 5).map(({ path }) => JSON.stringify(pathText(path)));
  throw new FormatError(
    `it has records under ${
      names.join(" and ")
    }. Choose with --records, where * stands for any key`,
  );
}
