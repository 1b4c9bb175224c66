/**
 * How the research views show estimates, one by one and all together.
 *
 * @module
 */
import { h } from "preact";
import { counted, duration, signed, whole } from "../../../../api/web/page/format.ts";
import { type Children, toned } from "../../../../api/web/page/parts.ts";
import type { Column } from "../../../../api/web/page/table.ts";
import type { Estimate, Evidence } from "../../replies.ts";

export type RatedEstimate = Estimate & { evidence: Evidence };

export const EVIDENCE_LABELS = { clear: "Clear", weak: "Weak", none: "Noise" };
/** The share of estimates whose interval leaves out 0 by chance. */
export const BY_CHANCE = 0.05;
/** The job gives no r for fewer. */
const LEAST_PAIRS = 5;
const NAMED_SYMBOLS = 5;

export function intervalText({ low, high }: Estimate): string {
  return low === null ? "" : `${signed(low)} to ${signed(high)}`;
}

/** An estimate on a scale from -1 to 1. One that crosses the middle could be no link at all. */
function whisker({ r, low, high, evidence }: RatedEstimate): Children {
  const x = (value: number | null): number => 50 + 48 * value!;
  return r !== null && h(
    "svg",
    { class: `whisker ${evidence}`, viewBox: "0 0 100 14", "aria-hidden": true },
    h("path", { class: "zero", d: "M50,0 v14 M2,7 H98" }),
    h("path", { d: `M${x(low)},7 H${x(high)}` }),
    h("circle", { cx: x(r), cy: 7, r: 3 }),
  );
}

function labelOf({ r, pairs, evidence }: RatedEstimate): string {
  return r !== null ? EVIDENCE_LABELS[evidence] : pairs < LEAST_PAIRS ? "Too few" : "No variation";
}

/** Grows with the evidence, and within one kind of it as p falls. */
export function strengthOf({ p, evidence }: RatedEstimate): number | null {
  return p === null ? null : ["none", "weak", "clear"].indexOf(evidence) + 1 - p;
}

/** `prefix` tells the names of two sets of these apart. */
export function estimateColumns<T>(
  title: string,
  of: (row: T) => RatedEstimate,
  prefix = "",
): Column<T>[] {
  const figure = (field: "r" | "pairs"): Pick<Column<T>, "name" | "value"> => (
    { name: prefix + field, value: (row) => of(row)[field] }
  );
  return [
    { title, class: "group", ...figure("r"), cell: (row) => signed(of(row).r) },
    {
      title: "95% interval",
      class: "roomy left",
      cell: (row) => [whisker(of(row)), toned("fine", intervalText(of(row)))],
      more: { [`${prefix}low`]: (row) => of(row).low, [`${prefix}high`]: (row) => of(row).high },
    },
    { title: "Pairs", class: "roomy", ...figure("pairs"), cell: (row) => whole(of(row).pairs) },
    {
      title: "Evidence",
      name: `${prefix}p`,
      value: (row) => of(row).p,
      rank: (row) => strengthOf(of(row)),
      cell: (row) => toned(of(row).evidence, labelOf(of(row))),
      more: { [`${prefix}evidence`]: (row) => labelOf(of(row)) },
    },
  ];
}

export function barText(bar: number | null): string {
  return bar === null
    ? ""
    : ` A bar is ${duration(bar).replace(/^1 d$/, "a day").replace(/ d$/, " days")} long.`;
}

/** An answer that starts in bold. */
export function answer(short: string, reason: string): Children {
  return h("p", { class: "answer" }, h("strong", null, short), ` ${reason}`);
}

/** Whether some symbols' estimates show a link, against what chance gives. */
export function overallAnswer(all: readonly (RatedEstimate & { symbol: string })[]): Children {
  const made = all.filter(({ r }) => r !== null), expected = made.length * BY_CHANCE;
  if (made.length === 0) {
    return answer(
      "There is nothing to compare.",
      `No symbol has ${LEAST_PAIRS} bars with both tweets and a return that vary.`,
    );
  }
  const passed = made.filter(({ evidence }) => evidence !== "none").length;
  // Symbols move together, so the count varies more than that of independent estimates would.
  const most = Math.min(made.length, Math.floor(expected + 1 + 3 * Math.sqrt(expected)));
  const against = `Of ${counted(made.length, "estimate")}, ${whole(passed)} ` +
    `${passed === 1 ? "has" : "have"} an interval that leaves out 0. Chance alone gives ` +
    `${expected < 1 ? "less than 1" : whole(expected)} on average, and at times ${whole(most)}.`;
  const clear = [
    ...new Set(made.filter(({ evidence }) => evidence === "clear").map((each) => each.symbol)),
  ];
  if (clear.length > 0) {
    const others = clear.length - NAMED_SYMBOLS,
      symbols = new Set(made.map((each) => each.symbol)).size;
    const names = clear.slice(0, NAMED_SYMBOLS).join(", ") +
      (others > 0 ? ` and ${others} more` : "");
    return answer(
      `Yes, for ${whole(clear.length)} of ${counted(symbols, "symbol")}: ${names}.`,
      against,
    );
  }
  return answer(
    passed > most ? "Perhaps a little, but clearly for no symbol." : "No more than by chance.",
    against,
  );
}
