/**
 * The gauge and the spread of scores, which are two looks at the same tweets.
 *
 * @module
 */
import { h } from "preact";
import { brief, counted, signed, whole } from "../../../../api/web/page/format.ts";
import {
  type Children,
  figures,
  fine,
  notice,
  panel,
  toned,
} from "../../../../api/web/page/parts.ts";
import type { MoodReply } from "../../replies.ts";
import { type Asked, shown } from "../ask.ts";
import { axis, Chart, type Option, type Palette } from "../chart.ts";

/** Each band reaches up to its number. */
const BANDS = [
  [25, "Extreme fear", "bad"],
  [45, "Fear", "warn"],
  [55, "Neutral", "flat"],
  [75, "Greed", "good"],
  [100, "Extreme greed", "good"],
] as const;
const RADIUS = 100;

function withTweets(asked: Asked<MoodReply>, content: (mood: MoodReply) => Children): Children {
  return shown(
    asked,
    (mood) => mood.tweets > 0 ? content(mood) : notice("No tweets in this span."),
  );
}

function pointAt(index: number): [x: number, y: number] {
  const angle = Math.PI * index / 100;
  return [-RADIUS * Math.cos(angle), -RADIUS * Math.sin(angle)];
}

function dial(index: number): Children {
  const band = BANDS.find(([top]) => index <= top)!, [cx, cy] = pointAt(index);
  const arcs = BANDS.map((each, i) =>
    h("path", {
      d: `M${pointAt((BANDS[i - 1]?.[0] ?? 0) + 0.4)} A${RADIUS},${RADIUS} 0 0 1 ${
        pointAt(each[0] - 0.4)
      }`,
      class: `${each[2]} ${each === band ? "reached" : ""}`,
    })
  );
  return h(
    "svg",
    {
      class: "dial",
      viewBox: "-120 -116 240 136",
      role: "img",
      "aria-label": `${index}, ${band[1]}`,
    },
    arcs,
    h("circle", { cx, cy, r: 9 }),
    h("text", { class: "index", y: -28 }, index),
    h("text", { y: -4 }, band[1]),
    h("text", { class: "end", x: -RADIUS, y: 15 }, 0),
    h("text", { class: "end", x: RADIUS, y: 15 }, 100),
  );
}

export function gaugePanel(asked: Asked<MoodReply>): Children {
  return panel(
    { title: "Fear and greed", id: "gauge", size: "third" },
    withTweets(asked, (mood) => [
      dial(Math.round(mood.fear_and_greed!)),
      figures({
        Bullish: toned("good", whole(mood.bullish_count)),
        Neutral: whole(mood.neutral_count),
        Bearish: toned("bad", whole(mood.bearish_count)),
      }),
      fine("Index = 50 + 50 × (bullish − bearish) ÷ all tweets"),
    ]),
  );
}

function spread({ scores }: MoodReply, palette: Palette): Option {
  return {
    grid: { left: 4, right: 8, top: 10, bottom: 4 },
    tooltip: {
      trigger: "axis",
      formatter: ([{ dataIndex }]: [{ dataIndex: number }]) =>
        `About ${signed(scores[dataIndex]!.score)}: ${counted(scores[dataIndex]!.tweets, "tweet")}`,
    },
    xAxis: {
      type: "category",
      data: scores.map(({ score }) => signed(score).slice(0, -1)),
      ...axis(palette),
      axisLabel: { color: palette.muted, fontSize: 11, interval: 4 },
    },
    yAxis: axis(palette, brief, { minInterval: 1 }),
    series: [{
      type: "bar",
      barCategoryGap: "15%",
      data: scores.map(({ score, tweets }) => ({
        value: tweets,
        itemStyle: { color: score > 0 ? palette.good : score < 0 ? palette.bad : palette.flat },
      })),
    }],
  };
}

export function spreadPanel(asked: Asked<MoodReply>): Children {
  const about = asked.reply && counted(asked.reply.tweets, "tweet");
  return panel(
    { title: "Spread of scores", id: "spread", size: "third", about },
    withTweets(asked, (mood) => {
      const counts = mood.scores.map(({ score, tweets }) => `${signed(score)}: ${tweets}`);
      return h(Chart, {
        label: `Tweets by score. ${counts.join(", ")}`,
        height: 320,
        data: mood,
        option: (palette) => spread(mood, palette),
      });
    }),
  );
}
