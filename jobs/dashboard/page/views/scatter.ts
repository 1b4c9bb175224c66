import { h } from "preact";
import { change, counted, instant, signed } from "../../../../api/web/page/format.ts";
import { type Children, notice, panel } from "../../../../api/web/page/parts.ts";
import type { Pair, PairsReply } from "../../replies.ts";
import { type Asked, shown } from "../ask.ts";
import { axis, Chart, type Option, type Palette } from "../chart.ts";
import { intervalText } from "./estimates.ts";

function scatter(points: Pair[], palette: Palette): Option {
  const named = (name: string, nameGap: number): object => ({
    name,
    nameGap,
    nameLocation: "middle",
    axisLine: { lineStyle: { color: palette.flat } },
  });
  return {
    grid: { left: 8, right: 20, top: 10, bottom: 8 },
    tooltip: {
      formatter: ({ dataIndex }: { dataIndex: number }) => {
        const { bar_time, sentiment_score_avg: score, price_return } = points[dataIndex]!;
        return `${instant(bar_time)}\nSentiment ${signed(score)}\nReturn ${change(price_return)}`;
      },
    },
    xAxis: axis(palette, signed, named("Sentiment", 26)),
    yAxis: axis(palette, change, named("Return", 56)),
    series: [{
      type: "scatter",
      color: palette.accent,
      symbolSize: 6,
      itemStyle: { opacity: 0.55 },
      data: points.map((point) => [point.sentiment_score_avg, point.price_return]),
    }],
  };
}

export function scatterPanel(
  title: string,
  asked: Asked<PairsReply>,
  which: "same_bar" | "next_bar",
): Children {
  const found = asked.reply?.[which], pairs = found && counted(found.pairs, "pair");
  const about = found && found.r !== null
    ? `r = ${signed(found.r)}, 95% interval ${intervalText(found)}, ${pairs}`
    : pairs;
  return panel(
    { title, id: which, size: "half", about },
    shown(
      asked,
      ({ symbol, [which]: { points } }) =>
        points.length === 0
          ? notice(`No estimates for ${symbol}: none of its bars has both tweets and a return.`)
          : h(Chart, {
            label: `${title} against sentiment: ${about}`,
            height: 300,
            data: points,
            option: (palette) => scatter(points, palette),
          }),
    ),
  );
}
