/**
 * A symbol's chart as the user moves in it. The zoom and the picked point live in the address.
 *
 * @module
 */
import type { ECharts } from "echarts";
import { h } from "preact";
import { useMemo, useRef } from "preact/hooks";
import { type Children, fine } from "../../../../api/web/page/parts.ts";
import type { Route } from "../../../../api/web/page/route.ts";
import type { Range, SeriesPoint, SeriesReply } from "../../replies.ts";
import { Chart } from "../chart.ts";
import { timeOf, written } from "../market.ts";
import { startOf } from "../periods.ts";
import { UNPICKED } from "./symbol_tweets.ts";
import { extentOf, timelineOption } from "./timeline_option.ts";

/** The chart opens on so many. They are the same on any screen, since its totals go by them. */
const USUAL_POINTS = 120;
const LEAST_PERIODS = 4;

/** The times in sight: those of the link, or else some around the picked point or at the end. */
function zoomOf(series: SeriesReply, route: Route): Range {
  const { points } = series, all = extentOf(series);
  const [from, to, at] = ["from", "to", "at"].map((name) => timeOf(route.get(name)));
  if (
    from !== undefined && from < Math.min(to ?? Infinity, all.to) && (to ?? Infinity) > all.from
  ) {
    return { from: Math.max(from, all.from), to: Math.min(to ?? Infinity, all.to) };
  }
  const latest = points.length - USUAL_POINTS;
  const picked = points.findLastIndex((point) => point.period_start <= (at ?? Infinity));
  const first = picked >= latest ? latest : Math.max(0, picked - USUAL_POINTS / 2);
  const edge = (index: number): number | undefined =>
    points[index] &&
    (points[index].period_start + startOf(series.period, points[index].period_start, -1)) / 2;
  return { from: edge(first) ?? all.from, to: edge(first + USUAL_POINTS) ?? all.to };
}

export function visibleOf(series: SeriesReply, route: Route): SeriesPoint[] {
  if (series.points.length === 0) return [];
  const { from, to } = zoomOf(series, route);
  return series.points.filter(({ period_start }) => period_start >= from && period_start <= to);
}

interface TimelineProps {
  series: SeriesReply;
  route: Route;
}

function controlsOf({ series, route }: TimelineProps): {
  zoomTo(range: Range): void;
  zoomBy(factor: number): void;
  pick(time: number): void;
  step(by: number): void;
} {
  const { points, period } = series, all = extentOf(series), zoom = zoomOf(series, route);
  const at = timeOf(route.get("at")), width = zoom.to - zoom.from;
  // A zoom that reaches the end stays open there, so that new points come into sight.
  const settingsOf = ({ from, to }: Range): Record<string, string | null> => ({
    from: written(Math.round(Math.max(from, all.from) / 1000) * 1000),
    to: to >= all.to ? null : written(Math.round(to / 1000) * 1000),
  });
  const around = (time: number, width: number): Range => {
    const from = Math.max(all.from, Math.min(time - width / 2, all.to - width));
    return { from, to: from + width };
  };
  const nearest = (time: number): number =>
    points.reduce(
      (best, point, index) =>
        Math.abs(point.period_start - time) < Math.abs(points[best]!.period_start - time)
          ? index
          : best,
      0,
    );
  const pickPoint = (index: number): void => {
    const time = points[index]?.period_start;
    if (time === undefined) return;
    const range = time >= zoom.from && time <= zoom.to ? zoom : around(time, width);
    route.set({ period, ...UNPICKED, at: written(time), ...settingsOf(range) }, true);
  };
  const zoomTo = (range: Range): void => route.set({ period, ...settingsOf(range) }, true);
  return {
    zoomTo,
    zoomBy(factor): void {
      const least = startOf(period, zoom.from, LEAST_PERIODS) - startOf(period, zoom.from);
      const centre = at !== undefined && at >= zoom.from && at <= zoom.to ? at : undefined;
      const middle = centre ?? (zoom.to >= all.to ? all.to : zoom.from + width / 2);
      zoomTo(around(middle, Math.max(least, width * factor)));
    },
    pick: (time) => pickPoint(nearest(time)),
    step: (by) => pickPoint(at === undefined ? nearest(zoom.to) : nearest(at) + by),
  };
}

function zoomIn(chart: ECharts): Range {
  const [zoom] = chart.getOption().dataZoom as { startValue: number; endValue: number }[];
  return { from: zoom!.startValue, to: zoom!.endValue };
}

export function Timeline(props: TimelineProps): Children {
  const { series, route } = props, zoom = zoomOf(series, route), at = timeOf(route.get("at"));
  const controls = controlsOf(props), latest = useRef(controls);
  latest.current = controls;
  const keys: Record<string, () => void> = {
    ArrowLeft: () => controls.step(-1),
    ArrowRight: () => controls.step(1),
    "+": () => controls.zoomBy(1 / 2),
    "-": () => controls.zoomBy(2),
    "0": () => controls.zoomTo(extentOf(series)),
  };
  const onKeyDown = (event: KeyboardEvent): void => {
    const action = keys[event.key === "=" ? "+" : event.key];
    if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    action();
  };
  const chart = h(Chart, {
    label: `${series.symbol} by ${series.period}: candles, volume, mentions and sentiment`,
    height: 560,
    data: useMemo(() => ({}), [series, at]),
    option: (palette) => timelineOption(series, at, palette),
    mounted(chart): void {
      chart.on("datazoom", () => latest.current.zoomTo(zoomIn(chart)));
      chart.getZr().on("click", ({ offsetX, offsetY }) => {
        if (!chart.containPixel({ gridIndex: [0, 1, 2, 3] }, [offsetX, offsetY])) return;
        latest.current.pick(chart.convertFromPixel({ xAxisIndex: 0 }, offsetX));
      });
    },
    rendered(chart): void {
      const { from, to } = zoomIn(chart);
      if (Math.abs(from - zoom.from) <= 1000 && Math.abs(to - zoom.to) <= 1000) return;
      const action = { type: "dataZoom", startValue: zoom.from, endValue: zoom.to };
      chart.dispatchAction(action, { silent: true });
    },
  });
  const button = (label: string, key: string): Children =>
    h("button", { onClick: keys[key] }, label);
  return [
    h("div", { tabIndex: 0, role: "group", "aria-label": "Chart", onKeyDown }, chart),
    h(
      "div",
      { class: "bar" },
      h(
        "div",
        { class: "choice" },
        button("Zoom in", "+"),
        button("Zoom out", "-"),
        button("All", "0"),
      ),
      fine(
        "Drag to move, and Ctrl-scroll to zoom. In the chart, ← and → pick a point, and + and − zoom.",
      ),
    ),
  ];
}
