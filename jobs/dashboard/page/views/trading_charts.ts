/**
 * How the trading view's charts are drawn.
 *
 * @module
 */
import { brief, instant, price, whole } from "../../../../api/web/page/format.ts";
import type { PricesReply, SectorsReply } from "../../replies.ts";
import { axis, type Option, type Palette } from "../chart.ts";

/** The line breaks where there was no trade for this long, as over a night. */
const LONGEST_GAP = 30 * 60_000;
const NAMED_SECTORS = 12;
/** Each hue is this far round from the last, which keeps any number of them apart. */
const GOLDEN_ANGLE = 137.5;

const colours = new Map<string, string>();

/** A sector keeps its colour for as long as the page is open, whatever its rank. */
export function coloursOf({ sectors }: SectorsReply): ReadonlyMap<string, string> {
  for (const sector of sectors.map((each) => each.sector).sort()) {
    const hue = Math.round(215 + GOLDEN_ANGLE * colours.size) % 360;
    colours.getOrInsert(
      sector,
      `hsl(${hue}, 55%, ${[56, 42, 68][Math.floor(colours.size / 5) % 3]}%)`,
    );
  }
  return colours;
}

/** Minutes before the first that has a trade may have expired, so they aren't drawn as empty. */
export function fromFirstTrade(reply: SectorsReply): SectorsReply {
  const { times, sectors } = reply;
  const first = Math.max(
    0,
    times.findIndex((_, index) => sectors.some(({ minutes }) => minutes[index])),
  );
  return {
    ...reply,
    times: times.slice(first),
    sectors: sectors.map((each) => ({ ...each, minutes: each.minutes.slice(first) })),
  };
}

function clock(time: number): string {
  return instant(time, "minute").slice(11);
}

export function volumeChart(reply: SectorsReply, palette: Palette): Option {
  const { times, sectors } = fromFirstTrade(reply), colours = coloursOf(reply);
  const describe = (index: number): string => {
    const parts = sectors.map(({ sector, minutes }) => ({ sector, volume: minutes[index]! }))
      .filter(({ volume }) => volume > 0).sort((a, b) => b.volume - a.volume);
    return [
      instant(times[index]!, "minute"),
      `${whole(parts.reduce((sum, { volume }) => sum + volume, 0))} shares`,
      // The tooltip takes braces for styles.
      ...parts.slice(0, NAMED_SECTORS).map(({ sector, volume }) =>
        `${sector.replace(/[{}]/g, " ")} ${whole(volume)}`
      ),
    ].join("\n");
  };
  return {
    grid: { left: 8, right: 12, top: 10, bottom: 8 },
    tooltip: {
      trigger: "axis",
      formatter: ([{ dataIndex }]: [{ dataIndex: number }]) => describe(dataIndex),
    },
    xAxis: axis(palette, undefined, { data: times.map(clock) }),
    yAxis: axis(palette, brief),
    series: sectors.map(({ sector, minutes }) => ({
      type: "bar",
      stack: "all",
      barMaxWidth: 28,
      color: colours.get(sector),
      data: minutes,
    })),
  };
}

export function priceChart({ points }: PricesReply, palette: Palette): Option {
  const data = points.flatMap(({ created_at: time, price }, index) =>
    time - (points[index - 1]?.created_at ?? time) > LONGEST_GAP
      ? [[time - 1, null], [time, price]]
      : [[time, price]]
  );
  const days = new Set(points.map((point) => instant(point.created_at, "day")));
  const label = (time: number): string =>
    days.size > 1 ? instant(time, "minute").slice(5).replace(" ", "\n") : clock(time);
  return {
    grid: { left: 8, right: 20, top: 10, bottom: 8 },
    tooltip: {
      trigger: "axis",
      formatter: ([{ value }]: [{ value: [number, number] }]) =>
        `${instant(value[0])}\n${price(value[1])}`,
    },
    xAxis: axis(palette, label, { type: "time", minInterval: 60_000, splitLine: { show: false } }),
    yAxis: axis(palette, price, { scale: true }),
    series: [{
      type: "line",
      color: palette.accent,
      showSymbol: points.length < 10 || data.length > points.length,
      symbolSize: 3,
      data,
    }],
  };
}
