/**
 * The parts of tables that give an estimate for each symbol.
 *
 * @module
 */
import { h } from "preact";
import { type Children, toned } from "../../../../api/web/page/parts.ts";
import type { Route } from "../../../../api/web/page/route.ts";
import type { Column } from "../../../../api/web/page/table.ts";
import type { Estimate, Evidence } from "../../replies.ts";

type RatedEstimate = Estimate & { evidence: Evidence };

export const PAGE = 100;
const EVIDENCE_LABELS = { clear: "Clear", weak: "Weak", none: "Noise" };

/** An estimate on a scale from -1 to 1. One that crosses the middle could be no link at all. */
export function whisker({ r, low, high, evidence }: RatedEstimate): Children {
  const x = (value: number | null): number => 50 + 48 * value!;
  return r !== null && h(
    "svg",
    { class: `whisker ${evidence}`, viewBox: "0 0 100 14", "aria-hidden": true },
    h("path", { class: "zero", d: "M50,0 v14 M2,7 H98" }),
    h("path", { d: `M${x(low)},7 H${x(high)}` }),
    h("circle", { cx: x(r), cy: 7, r: 3 }),
  );
}

export function evidenceLabel({ r, evidence }: RatedEstimate): Children {
  return toned(evidence, r === null ? "Too few" : EVIDENCE_LABELS[evidence]);
}

/** Its buttons pick a row. */
export function symbolColumn(route: Route): Column<{ symbol: string }> {
  return {
    title: "Symbol",
    cell: ({ symbol }) =>
      h("button", { class: "symbol", onClick: () => route.set({ symbol }) }, symbol),
    sort: ["symbol", (row) => row.symbol],
  };
}

export function pager(route: Route, total: number, [back, on]: [string, string]): Children {
  const page = (label: string, offset: number): Children =>
    offset >= 0 && offset < total && h("button", { onClick: () => route.set({ offset }) }, label);
  const offset = offsetOf(route);
  return total > PAGE &&
    h("div", { class: "bar" }, page(back, offset - PAGE), page(on, offset + PAGE));
}

export function offsetOf(route: Route): number {
  return /^\d{1,6}$/.test(route.get("offset") ?? "") ? Number(route.get("offset")) : 0;
}
