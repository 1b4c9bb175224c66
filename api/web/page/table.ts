import { h } from "preact";
import type { Children } from "./parts.ts";
import type { Route } from "./route.ts";

export interface Column<T> {
  title: string;
  cell(row: T): Children;
  class?: string;
  /** Makes it sortable, under this name in the address. Rows without a value go last. */
  sort?: [name: string, by: (row: T) => number | string | null];
}

export interface TableOptions<T> {
  label: string;
  columns: Column<T>[];
  /** Keeps a row's elements, and so the keyboard's focus, when rows move. */
  key?(row: T): string | number;
  current?(row: T): boolean;
  /** Holds the order, for a table with sortable columns. */
  route?: Route;
}

export function table<T>(rows: readonly T[], options: TableOptions<T>): Children {
  const { label, columns, key, current, route } = options;
  const [, minus, name] = /^(-?)(.*)$/s.exec(route?.get("sort") ?? "")!;
  const sorted = columns.find((column) => column.sort?.[0] === name);
  const heading = (column: Column<T>): Children => {
    const { title, sort } = column;
    const textual = rows.some((row) => typeof sort?.[1](row) === "string");
    const descend = column === sorted ? !minus : !textual;
    const onClick = (): void => route!.set({ sort: (descend ? "-" : "") + sort![0] }, true);
    const order = column === sorted ? minus ? "descending" : "ascending" : undefined;
    return h(
      "th",
      { scope: "col", class: column.class, "aria-sort": order },
      sort ? h("button", { onClick }, title) : title,
    );
  };
  const body = (sorted ? inOrder(rows, sorted.sort![1], minus ? -1 : 1) : rows).map((row, index) =>
    h(
      "tr",
      { key: key?.(row) ?? index, "aria-current": current?.(row) },
      columns.map((column) => h("td", { class: column.class }, column.cell(row))),
    )
  );
  return h(
    "div",
    { class: "scroll", tabIndex: 0, role: "group", "aria-label": label },
    h("table", null, h("thead", null, h("tr", null, columns.map(heading))), h("tbody", null, body)),
  );
}

function inOrder<T>(rows: readonly T[], by: (row: T) => number | string | null, sign: number): T[] {
  return rows.toSorted((x, y) => {
    const a = by(x), b = by(y);
    if (a === null || b === null) return Number(a === null) - Number(b === null);
    return a < b ? -sign : a > b ? sign : 0;
  });
}
