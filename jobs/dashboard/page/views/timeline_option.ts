/**
 * How a symbol's chart is drawn: four strips on one time axis.
 *
 * @module
 */
import { brief, instant, price, quantity, signed, whole } from "../../../../api/web/page/format.ts";
import type { Mood, Range, SeriesPoint, SeriesReply } from "../../replies.ts";
import { axis, type Option, type Palette } from "../chart.ts";
import { type Period, startOf } from "../periods.ts";

const STRIPS = [
  { name: "Price", top: 22, height: 200, format: price },
  { name: "Volume", top: 248, height: 44, format: brief },
  { name: "Mentions: bullish, neutral, bearish", top: 318, height: 74, format: brief },
  { name: "Sentiment", top: 418, height: 74, format: signed },
];
/** With fewer, a few candles would fill the whole width. */
const LEAST_PERIODS = 12;

/** The times that the axis covers. Each point has half a period on either side. */
export function extentOf({ points, period }: SeriesReply): Range {
  const last = points.at(-1)!.period_start;
  const first = Math.min(points[0]!.period_start, startOf(period, last, 1 - LEAST_PERIODS));
  return {
    from: (first + startOf(period, first, -1)) / 2,
    to: (last + startOf(period, last, 1)) / 2,
  };
}

function describe({ period_start, candle, mood }: SeriesPoint, period: Period): string {
  return [
    instant(period_start, period),
    candle && `Open ${price(candle.open_price)}   Close ${price(candle.close_price)}`,
    candle && `High ${price(candle.high_price)}   Low ${price(candle.low_price)}`,
    candle && `Volume ${quantity(candle.volume)}`,
    mood && `Mentions ${whole(mood.mentions)}   Sentiment ${signed(mood.sentiment_score_avg)}`,
    mood &&
    `${mood.bullish_count} bullish, ${mood.neutral_count} neutral, ${mood.bearish_count} bearish`,
  ].filter(Boolean).join("\n");
}

export function timelineOption(
  series: SeriesReply,
  at: number | undefined,
  palette: Palette,
): Option {
  const { points, period } = series, { from: min, to: max } = extentOf(series);
  const { good, bad, flat, accent, muted, line } = palette;
  const candles = points.flatMap(({ period_start: time, candle }) =>
    candle ? [{ time, ...candle }] : []
  );
  const moods = (field: keyof Mood): [number, number][] =>
    points.flatMap(({ period_start, mood }) => mood ? [[period_start, mood[field]]] : []);
  const marks = at === undefined ? [] : [{ xAxis: startOf(period, at) }];
  const inStrip = (index: number, more: object): object => ({
    xAxisIndex: index,
    yAxisIndex: index,
    barMaxWidth: 28,
    markLine: {
      silent: true,
      symbol: "none",
      label: { show: false },
      lineStyle: { color: accent },
      data: marks,
    },
    ...more,
  });
  const mentions = (field: keyof Mood, color: string): object =>
    inStrip(2, { type: "bar", stack: "mentions", color, data: moods(field) });
  const zoom = { xAxisIndex: [0, 1, 2, 3], filterMode: "filter" };
  return {
    grid: STRIPS.map(({ top, height }) => ({
      top,
      height,
      left: 52,
      right: 12,
      outerBoundsMode: "none",
    })),
    axisPointer: { link: [{ xAxisIndex: "all" }], lineStyle: { color: muted } },
    tooltip: {
      trigger: "axis",
      formatter: ([first]: { axisValue: number }[]) => {
        const point = points.find((each) => each.period_start === first?.axisValue);
        return point ? describe(point, period) : "";
      },
    },
    xAxis: STRIPS.map((_, gridIndex) => ({
      type: "time",
      gridIndex,
      min,
      max,
      // Otherwise strips with bars get a scale of their own.
      containShape: false,
      ...axis(palette, { day: "{MMM} {d}" }, { splitLine: { show: false } }),
      ...gridIndex < STRIPS.length - 1 && { axisLabel: { show: false } },
    })),
    yAxis: STRIPS.map(({ name, format }, gridIndex) => ({
      gridIndex,
      name: gridIndex === 0 && candles.length === 0 ? "No prices" : name,
      nameGap: 9,
      scale: gridIndex === 0,
      splitNumber: [4, 1, 2, 2][gridIndex],
      minInterval: format === brief ? 1 : undefined,
      ...axis(palette, format, { nameTextStyle: { color: muted, fontSize: 11, align: "left" } }),
    })),
    dataZoom: [
      { type: "inside", ...zoom, zoomOnMouseWheel: "ctrl", preventDefaultMouseMove: false },
      {
        type: "slider",
        ...zoom,
        left: 52,
        right: 14,
        bottom: 8,
        height: 24,
        showDetail: false,
        brushSelect: false,
        borderColor: line,
      },
    ],
    series: [
      inStrip(0, {
        type: "candlestick",
        itemStyle: { color: good, color0: bad, borderColor: good, borderColor0: bad },
        data: candles.map((each) => [
          each.time,
          each.open_price,
          each.close_price,
          each.low_price,
          each.high_price,
        ]),
      }),
      inStrip(1, {
        type: "bar",
        color: flat,
        data: candles.map(({ time, volume }) => [time, volume]),
      }),
      mentions("bearish_count", bad),
      mentions("neutral_count", flat),
      mentions("bullish_count", good),
      inStrip(3, {
        type: "line",
        color: accent,
        symbolSize: 3,
        lineStyle: { width: 1.5 },
        data: moods("sentiment_score_avg"),
      }),
    ],
  };
}
