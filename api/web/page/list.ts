/**
 * What every list has: a search, a count, pages, and a download. Its settings live in the address.
 *
 * @module
 */
import { h } from "preact";
import { type Cell, csvOf } from "./csv.ts";
import { counted, whole } from "./format.ts";
import type { Children } from "./parts.ts";
import type { Route } from "./route.ts";

/** A list this short is taken in at a glance, and needs no search. */
const FEW_ROWS = 10;

/** A list's settings. */
export interface ListState {
  search: string;
  /** The name of what it is sorted by, after a minus if descending. */
  sort: string | undefined;
  offset: number;
  /** Any change but that of the offset goes back to the first page. */
  set(changes: { search?: string; sort?: string; offset?: number }): void;
}

/** A view's main list has no `name`. Those of the others start their settings' names. */
export function listStateOf(route: Route, name?: string): ListState {
  const named = (setting: string): string => name ? `${name}.${setting}` : setting;
  const offset = route.get(named("offset")) ?? "";
  return {
    search: route.get(named("search")) ?? "",
    sort: route.get(named("sort")),
    offset: /^\d{1,6}$/.test(offset) ? Number(offset) : 0,
    set(changes): void {
      const settings = Object.entries({ offset: 0, ...changes })
        .map(([setting, value]) => [named(setting), value || null]);
      route.set(Object.fromEntries(settings), changes.offset === undefined);
    },
  };
}

/** An offset past the end stands for the last page. */
export function offsetWithin(offset: number, total: number, size: number): number {
  return offset < total ? offset : Math.max(0, Math.ceil(total / size) - 1) * size;
}

interface ListBarOptions {
  label: string;
  state: ListState;
  /** What a row is, such as `"symbol"`. */
  noun: string;
  /** The rows in sight: the first one's index, their number, and the most on a page. */
  page: { offset: number; rows: number; size: number };
  /** How many match the search. */
  total: number;
  /** Gives them all, under a row of headings. */
  download(): Cell[][] | Promise<Cell[][]>;
}

export function listBar(
  { label, state, noun, page: { offset, rows, size }, total, download }: ListBarOptions,
  ...more: Children[]
): Children {
  // A disabled button would lose the keyboard's focus.
  const turn = (text: string, to: number, possible: boolean): Children =>
    h("button", {
      "aria-disabled": !possible,
      onClick: () => possible && state.set({ offset: to }),
    }, text);
  const isPaged = rows < total, all = counted(total, noun) + (state.search && " found");
  return h(
    "div",
    { class: "bar list-bar" },
    (total > FEW_ROWS || state.search !== "") && h("input", {
      type: "search",
      placeholder: "Search",
      "aria-label": `Search ${label}`,
      maxLength: 200,
      value: state.search,
      onInput: (event: Event) => state.set({ search: (event.target as HTMLInputElement).value }),
    }),
    ...more,
    h(
      "span",
      { class: "count", role: "status" },
      isPaged && rows > 0 ? `${whole(offset + 1)}–${whole(offset + rows)} of ${all}` : all,
    ),
    h("span", { class: "push" }),
    isPaged && h(
      "div",
      { class: "choice" },
      turn("← Previous", Math.max(0, offset - size), offset > 0),
      turn("Next →", offset + size, offset + size < total),
    ),
    total > 0 && h("button", {
      "aria-label": `Download ${label} as CSV`,
      onClick: () => Promise.try(download).then((rows) => save(label, rows), alert),
    }, "CSV"),
  );
}

function save(label: string, rows: Cell[][]): void {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([csvOf(rows)], { type: "text/csv" }));
  link.download = `${label.toLowerCase().replace(/\W+/g, "-")}.csv`;
  link.click();
  URL.revokeObjectURL(link.href);
}
