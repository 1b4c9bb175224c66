/**
 * The charts of Lead and lag, with a bar for each lag.
 *
 * @module
 */
import { h } from "preact";
import { counted, signed, whole } from "../../../../api/web/page/format.ts";
import type { Children } from "../../../../api/web/page/parts.ts";
import type { LeadLagReply } from "../../replies.ts";
import { axis, Chart, colourKey, type Option, type Palette } from "../chart.ts";
import { BY_CHANCE, EVIDENCE_LABELS, intervalText } from "./estimates.ts";

type Row = LeadLagReply["symbols"][number];
type Lag = Row["lags"][number];

const { clear, weak, none } = EVIDENCE_LABELS;

function byLag(
  lags: readonly number[],
  describe: (index: number) => string,
  palette: Palette,
): Option {
  return {
    grid: { left: 8, right: 12, top: 10, bottom: 8 },
    tooltip: {
      trigger: "axis",
      formatter: ([{ dataIndex }]: [{ dataIndex: number }]) => describe(dataIndex),
    },
    xAxis: axis(palette, undefined, {
      data: lags.map((lag) => signed(lag).slice(0, -3)),
      name: "← price first   ·   bars   ·   sentiment first →",
      nameLocation: "middle",
      nameGap: 28,
    }),
  };
}

function marks(values: readonly (number | null)[], width: number, palette: Palette): object {
  return {
    type: "scatter",
    symbol: "rect",
    symbolSize: [width, 1.5],
    color: palette.text,
    data: values,
  };
}

function estimates(lags: readonly Lag[], palette: Palette): Option {
  const tones = { clear: palette.accent, weak: palette.warn, none: palette.flat };
  const describe = (index: number): string => {
    const each = lags[index]!;
    return `r = ${signed(each.r)}\n${intervalText(each)}\n${counted(each.pairs, "pair")}`;
  };
  return {
    ...byLag(lags.map(({ lag }) => lag), describe, palette),
    yAxis: axis(palette, signed),
    series: [
      {
        type: "bar",
        barMaxWidth: 36,
        data: lags.map(({ r, evidence }) => ({ value: r, itemStyle: { color: tones[evidence] } })),
      },
      marks(lags.map(({ low }) => low), 14, palette),
      marks(lags.map(({ high }) => high), 14, palette),
    ],
  };
}

/** One symbol's r at each lag. */
export function symbolChart(row: Row): Children {
  return [
    h(Chart, {
      label: row.lags.map(({ lag, r }) => `lag ${lag}: ${signed(r)}`).join(", "),
      height: 280,
      data: row,
      option: (palette) => estimates(row.lags, palette),
    }),
    colourKey({ [clear]: "clear", [weak]: "weak", [none]: "flat" }),
  ];
}

/** How many symbols seem to have a link at each lag, and how many would by chance. */
export function overallChart(rows: readonly Row[]): Children {
  const counts = [...Map.groupBy(rows.flatMap((row) => row.lags), ({ lag }) => lag)].map((
    [lag, all],
  ) => ({
    lag,
    clear: all.filter(({ evidence }) => evidence === "clear").length,
    weak: all.filter(({ evidence }) => evidence === "weak").length,
    chance: all.filter(({ r }) => r !== null).length * BY_CHANCE,
  })).sort((a, b) => a.lag - b.lag);
  const describe = (index: number): string => {
    const { clear, weak, chance } = counts[index]!;
    return `${whole(clear)} clear and ${whole(weak)} weak, against ${chance.toFixed(1)} by chance`;
  };
  const stack = (field: "clear" | "weak", color: string): object => (
    { type: "bar", stack: "all", barMaxWidth: 36, color, data: counts.map((each) => each[field]) }
  );
  return [
    h(Chart, {
      label: counts.map(({ lag }, index) => `lag ${lag}: ${describe(index)}`).join(". "),
      height: 280,
      data: rows,
      option: (palette) => ({
        ...byLag(counts.map(({ lag }) => lag), describe, palette),
        yAxis: axis(palette, whole, { minInterval: 1 }),
        series: [
          stack("clear", palette.accent),
          stack("weak", palette.warn),
          marks(counts.map(({ chance }) => chance), 24, palette),
        ],
      }),
    }),
    colourKey({ [clear]: "clear", [weak]: "weak", "The lines: chance's average": "" }),
  ];
}
