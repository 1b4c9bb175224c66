import { h } from "preact";
import type { Cell } from "./csv.ts";
import { instant } from "./format.ts";
import { listBar, type ListState, listStateOf, offsetWithin } from "./list.ts";
import { type Children, notice } from "./parts.ts";
import type { Route } from "./route.ts";

const PAGE_ROWS = 50;

export interface Column<T> {
  title: string;
  /** Its name in the address and in a download. By default, the title in lower case. */
  name?: string;
  /** What it is sorted by and downloaded as. Text is also searched. A column without it is a picture. */
  value?(row: T): Cell;
  /** What it is sorted by, if not by its value. */
  rank?(row: T): Cell;
  /** How it looks, if not as its value does. */
  cell?(row: T): Children;
  class?: string;
  /** Further columns that a download has after this one, by name. */
  more?: Record<string, (row: T) => Cell>;
}

export interface TableOptions<T> {
  label: string;
  /** What a row is, such as `"symbol"`. */
  noun: string;
  columns: Column<T>[];
  route: Route;
  /** Tells its settings from those of the view's other lists. The main one has none. */
  name?: string;
  /** Keeps a row's elements, and so the keyboard's focus, when rows move. */
  key?(row: T): string | number;
  current?(row: T): boolean;
}

/** A column that shows a value in one of the formats. */
export function column<T, V extends Cell>(
  title: string,
  value: (row: T) => V,
  format: (value: V) => Children,
  more: Partial<Column<T>> = {},
): Column<T> {
  return { title, value, cell: (row) => format(value(row)), ...more };
}

/** A column of times, which can be searched as they are written. */
export function timeColumn<T>(title: string, time: (row: T) => number | null): Column<T> {
  const value = (row: T): Cell => time(row) === null ? null : instant(time(row));
  return { title, value, cell: (row) => instant(time(row)) };
}

function nameOf({ name, title }: Pick<Column<never>, "name" | "title">): string {
  return name ?? title.toLowerCase();
}

/** Shows a page of the rows, which it searches and sorts as a whole. */
export function table<T>(all: readonly T[], options: TableOptions<T>): Children {
  const { label, noun, columns, key, current } = options;
  const state = listStateOf(options.route, options.name);
  const rows = inOrder(matching(all, columns, state.search), columns, state.sort);
  const offset = offsetWithin(state.offset, rows.length, PAGE_ROWS);
  const body = rows.slice(offset, offset + PAGE_ROWS).map((row, index) =>
    h(
      "tr",
      { key: key?.(row) ?? index, "aria-current": current?.(row) },
      columns.map(({ cell, value, class: kind }) =>
        h("td", { class: kind }, (cell ?? value!)(row))
      ),
    )
  );
  const headings = columns.map((each) => heading(each, all, state));
  const page = { offset, rows: body.length, size: PAGE_ROWS };
  const download = (): Cell[][] => cellsOf(rows, columns);
  return [
    listBar({ label, state, noun, page, total: rows.length, download }),
    h(
      "div",
      // A new page starts at its top.
      { class: "scroll", key: offset, tabIndex: 0, role: "group", "aria-label": label },
      h("table", null, h("thead", null, h("tr", null, headings)), h("tbody", null, body)),
      rows.length === 0 && state.search !== "" && notice(`No ${noun} matches the search.`),
    ),
  ];
}

function heading<T>(column: Column<T>, rows: readonly T[], state: ListState): Children {
  const { title, value } = column, name = nameOf(column), { sort } = state;
  const order = sort === name ? "ascending" : sort === `-${name}` ? "descending" : undefined;
  const onClick = (): void => {
    const descend = order ? order === "ascending" : !rows.some((row) => isText(value!(row)));
    state.set({ sort: descend ? `-${name}` : name });
  };
  return h(
    "th",
    { scope: "col", class: column.class, "aria-sort": order },
    value ? h("button", { onClick }, title) : title,
  );
}

function isText(cell: Cell): cell is string {
  return typeof cell === "string";
}

function matching<T>(rows: readonly T[], columns: Column<T>[], search: string): readonly T[] {
  // A symbol may be typed as a cashtag.
  const wanted = search.trim().replace(/^\$/, "").toLowerCase();
  const has = (cell: Cell): boolean => isText(cell) && cell.toLowerCase().includes(wanted);
  return wanted ? rows.filter((row) => columns.some(({ value }) => has(value?.(row)))) : rows;
}

/** Rows without a value go last. */
function inOrder<T>(rows: readonly T[], columns: Column<T>[], sort = ""): readonly T[] {
  const chosen = columns.find((column) => nameOf(column) === sort.replace(/^-/, ""));
  const by = chosen?.rank ?? chosen?.value;
  const sign = sort.startsWith("-") ? -1 : 1;
  return !by ? rows : rows.toSorted((x, y) => {
    const a = by(x) ?? null, b = by(y) ?? null;
    if (a === null || b === null) return Number(a === null) - Number(b === null);
    return a < b ? -sign : a > b ? sign : 0;
  });
}

function cellsOf<T>(rows: readonly T[], columns: Column<T>[]): Cell[][] {
  const fields = columns.flatMap((column) =>
    Object.entries({ ...column.value && { [nameOf(column)]: column.value }, ...column.more })
  );
  const headings = fields.map(([name]) => name.replace(/\W+/g, "_"));
  return [headings, ...rows.map((row) => fields.map(([, value]) => value(row)))];
}
