import { type ECharts, type EChartsCoreOption, init } from "echarts";
import { createContext, h } from "preact";
import { useContext, useLayoutEffect, useRef } from "preact/hooks";
import { type Children, toned } from "../../../api/web/page/parts.ts";
import type { Theme } from "../../../api/web/page/theme.ts";

export const CurrentTheme = createContext<Theme>("light");

const COLOURS = [
  "panel",
  "line",
  "text",
  "muted",
  "accent",
  "good",
  "bad",
  "warn",
  "flat",
] as const;
export type Palette = Record<typeof COLOURS[number], string>;
export type Option = EChartsCoreOption;

/** The style sheet's colours in the present theme, which a canvas can't refer to by name. */
function paletteOf(element: HTMLElement): Palette {
  return Object.fromEntries(COLOURS.map((name) => {
    element.style.color = `var(--${name})`;
    return [name, getComputedStyle(element).color];
  })) as Palette;
}

/** An axis in the page's colours. */
export function axis(palette: Palette, formatter?: unknown, more: object = {}): object {
  return {
    axisLine: { lineStyle: { color: palette.line } },
    axisTick: { show: false },
    axisLabel: { color: palette.muted, fontSize: 11, hideOverlap: true, formatter },
    splitLine: { lineStyle: { color: palette.line, opacity: 0.6 } },
    nameTextStyle: { color: palette.muted, fontSize: 11 },
    ...more,
  };
}

/** Says what each colour stands for. `tones` are classes, by label. */
export function colourKey(tones: Record<string, string>): Children {
  const entries = Object.entries(tones).map(([label, tone]) =>
    h("span", null, toned(tone, "■ "), label)
  );
  return h("p", { class: "bar fine" }, entries);
}

interface ChartProps {
  /** What a screen reader says in its place. */
  label: string;
  height: number;
  /** The chart is drawn again when this is another object. */
  data: unknown;
  option(palette: Palette): Option;
  /** Called once, to listen to the chart. */
  mounted?(chart: ECharts): void;
  /** Called after each rendering. */
  rendered?(chart: ECharts): void;
}

export function Chart({ label, height, data, option, mounted, rendered }: ChartProps): Children {
  const element = useRef<HTMLDivElement>(null), chart = useRef<ECharts>(null);
  useLayoutEffect(() => {
    const made = chart.current = init(element.current!);
    const observer = new ResizeObserver(() => made.resize());
    observer.observe(element.current!);
    mounted?.(made);
    return () => {
      observer.disconnect();
      made.dispose();
    };
  }, []);
  useLayoutEffect(() => {
    const palette = paletteOf(element.current!), { tooltip, ...rest } = option(palette);
    chart.current!.setOption({
      animation: false,
      useUTC: true,
      textStyle: { fontFamily: getComputedStyle(document.body).fontFamily },
      // Drawn on the canvas, a tooltip can't hold markup.
      tooltip: tooltip && {
        renderMode: "richText",
        confine: true,
        backgroundColor: palette.panel,
        borderColor: palette.flat,
        textStyle: { color: palette.text, fontSize: 12 },
        ...tooltip,
      },
      ...rest,
      // The rest is merged, so that a zoom stays. A series that is gone must go.
    }, { replaceMerge: ["series"] });
  }, [data, useContext(CurrentTheme)]);
  useLayoutEffect(() => rendered?.(chart.current!));
  return h("div", {
    ref: element,
    class: "chart",
    style: { height: `${height}px` },
    role: "img",
    "aria-label": label,
  });
}
