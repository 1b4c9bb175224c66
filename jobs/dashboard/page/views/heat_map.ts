import { h } from "preact";
import { counted, instant, signed } from "../../../../api/web/page/format.ts";
import { type Children, notice, panel } from "../../../../api/web/page/parts.ts";
import type { HeatMapReply } from "../../replies.ts";
import { shown, useReply } from "../ask.ts";
import { symbolAnchor, symbolLink } from "../market.ts";
import type { Span } from "../periods.ts";

/** Averages are seldom further from 0. */
const FULL_COLOUR = 0.6;
const LABELS = 6;

function colourOf(score: number): string {
  const strength = Math.round(100 * Math.min(1, Math.abs(score) / FULL_COLOUR));
  return `color-mix(in srgb, var(${score < 0 ? "--bad" : "--good"}) ${strength}%, var(--line))`;
}

/** Leaves out the time before the data, so that a job's first minutes aren't a sliver. */
function trimmed({ period, times, rows }: HeatMapReply): HeatMapReply {
  const first = Math.min(...rows.map((row) => row.cells.findIndex(Boolean)));
  const columns = LABELS * Math.ceil((times.length - first) / LABELS);
  return {
    period,
    times: times.slice(-columns),
    rows: rows.map((row) => ({ ...row, cells: row.cells.slice(-columns) })),
  };
}

function grid({ period, times, rows }: HeatMapReply): Children {
  const colSpan = times.length / LABELS;
  const labels = times.filter((_, index) => index % colSpan === 0).map((time) =>
    h("th", { colSpan }, instant(time, period).slice(period === "day" ? 5 : 11))
  );
  const body = rows.map(({ symbol, cells }) =>
    h(
      "tr",
      { key: symbol },
      h("th", { scope: "row" }, symbolAnchor(symbol)),
      cells.map((cell, index) => {
        if (!cell) return h("td", null);
        const { mentions, sentiment_score_avg: score } = cell, at = times[index]!;
        // The keyboard reaches a row's points in the symbol's view, not through hundreds of stops.
        const link = h("a", {
          href: symbolLink(symbol, { period, at }),
          tabIndex: -1,
          title: `${symbol}, ${instant(at, period)}: ${signed(score)} in ${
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

export function HeatMap({ span }: { span: Span }): Children {
  const asked = useReply<HeatMapReply>("heatmap", { span }, 700);
  const legend = [signed(-FULL_COLOUR), h("i", { class: "scale" }), signed(FULL_COLOUR)];
  return panel(
    {
      title: `Sentiment by symbol and ${asked.reply?.period ?? "time"}`,
      id: "heat",
      about: legend,
    },
    shown(
      asked,
      (map) => map.rows.length > 0 ? grid(trimmed(map)) : notice("No symbol was mentioned."),
    ),
  );
}
