import { h } from "preact";
import { counted, instant, signed } from "../../../../api/web/page/format.ts";
import { type Children, notice, panel } from "../../../../api/web/page/parts.ts";
import type { HeatMapReply } from "../../replies.ts";
import { shown, useReply } from "../ask.ts";
import { symbolAnchor, symbolLink } from "../market.ts";
import type { Period, Span } from "../periods.ts";

/** Averages are seldom further from 0. */
const FULL_COLOUR = 0.6;
const LABELS = 6;

function colourOf(score: number): string {
  const strength = Math.round(100 * Math.min(1, Math.abs(score) / FULL_COLOUR));
  return `color-mix(in srgb, var(${score < 0 ? "--bad" : "--good"}) ${strength}%, var(--line))`;
}

export const HEAT_SCALE = [signed(-FULL_COLOUR), h("i", { class: "scale" }), signed(FULL_COLOUR)];

interface Grid {
  period: Period;
  times: number[];
  rows: { name: string; heading: Children; cells: HeatMapReply["rows"][number]["cells"] }[];
  linkOf(name: string, at: number): string;
}

/** Where a column's label starts, in the time as it is written. */
const LABEL_STARTS = { minute: 11, hour: 11, day: 5, month: 0, year: 0 };

/** It leaves out the time before the data, so that a job's first minutes aren't a sliver. */
export function heatGrid({ period, times: all, rows, linkOf }: Grid): Children {
  const first = Math.min(...rows.map((row) => row.cells.findIndex(Boolean)));
  const colSpan = Math.ceil((all.length - first) / LABELS), times = all.slice(-LABELS * colSpan);
  const labels = times.filter((_, index) => index % colSpan === 0).map((time) =>
    h("th", { colSpan }, instant(time, period).slice(LABEL_STARTS[period]))
  );
  const body = rows.map(({ name, heading, cells }) =>
    h(
      "tr",
      { key: name },
      h("th", { scope: "row", title: name }, heading),
      cells.slice(-times.length).map((cell, index) => {
        if (!cell) return h("td", null);
        const { mentions, sentiment_score_avg: score } = cell, at = times[index]!;
        // The keyboard reaches a row's points through the other controls, not hundreds of stops.
        const link = h("a", {
          href: linkOf(name, at),
          tabIndex: -1,
          title: `${name}, ${instant(at, period)}: ${signed(score)} in ${
            counted(mentions, "mention")
          }`,
          style: { background: colourOf(score) },
        });
        return h("td", null, link);
      }),
    )
  );
  return h(
    "table",
    { class: "heat" },
    h("tbody", null, body),
    h("tfoot", null, h("tr", null, h("td", null), labels)),
  );
}

function symbolGrid({ period, times, rows }: HeatMapReply): Children {
  const whole = { period, at: times[0]!, count: times.length };
  return heatGrid({
    period,
    times,
    rows: rows.map(({ symbol, cells }) => ({
      name: symbol,
      heading: symbolAnchor(symbol, whole),
      cells,
    })),
    linkOf: (symbol, at) => symbolLink(symbol, { period, at }),
  });
}

export function HeatMap({ span, none }: { span: Span; none: string }): Children {
  const asked = useReply<HeatMapReply>("heatmap", { span }, 700);
  return panel(
    {
      title: `Sentiment of the most mentioned symbols, by ${asked.reply?.period ?? "time"}`,
      id: "heat",
      about: HEAT_SCALE,
    },
    shown(asked, (map) => map.rows.length > 0 ? symbolGrid(map) : notice(none)),
  );
}
