/**
 * The heading of a view that shows one calendar period, with the controls that pick it.
 *
 * @module
 */
import { h } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";
import { instant } from "../../../../api/web/page/format.ts";
import { type Children, choice } from "../../../../api/web/page/parts.ts";
import type { PeriodPlace, Range } from "../../replies.ts";
import { timeOf, written } from "../market.ts";
import { startOf } from "../periods.ts";
import type { ViewProps } from "./view.ts";

const LABELS = { hour: "Hour", day: "Day", month: "Month", year: "Year" };

export interface PickedPeriod {
  period: keyof typeof LABELS;
  at: number;
}

/** That of the address, or else the newest tweet's day. */
export function pickedPeriod({ route, status: { range } }: ViewProps): PickedPeriod {
  return {
    period: route.choice("period", Object.keys(LABELS) as PickedPeriod["period"][]) ?? "day",
    at: startOf("hour", timeOf(route.get("at")) ?? (range?.to ?? Date.now()) - 1),
  };
}

export function periodBar(
  title: string,
  props: ViewProps,
  place: PeriodPlace | undefined,
): Children {
  const { route, status: { range } } = props, { period, at } = pickedPeriod(props);
  const go = (time: number | null | undefined, quietly?: boolean): void => {
    if (typeof time === "number") route.set({ at: written(time), offset: null }, quietly);
  };
  // A disabled button would lose the keyboard's focus while the next period loads.
  const step = (label: string, time: number | null | undefined): Children =>
    h("button", { "aria-disabled": time === null, onClick: () => go(time) }, label);
  const day = startOf("day", at),
    hours = Array.from({ length: 24 }, (_, i) => startOf("hour", day, i));
  const valueOf = (event: Event): string => (event.target as HTMLInputElement).value;
  // Each digit that is typed changes the date, and a year starts out as 0002.
  const onDate = (event: Event): void => {
    if (valueOf(event).startsWith("0")) return;
    go(timeOf(`${valueOf(event)}T${instant(at, "hour").slice(11)}`), true);
  };
  return h(
    "div",
    { class: "bar" },
    h("h1", null, title),
    h("span", { class: "push" }),
    choice("Period", LABELS, period, (period) => route.set({ period, offset: null })),
    h(DateField, { date: instant(at, "day"), range, onDate }),
    period === "hour" && h(
      "select",
      { "aria-label": "Hour", value: at, onChange: (event: Event) => go(Number(valueOf(event))) },
      hours.map((hour) => h("option", { value: hour }, instant(hour, "hour").slice(11))),
    ),
    h("div", { class: "choice" }, step("← Earlier", place?.previous), step("Later →", place?.next)),
  );
}

/** It is set only when the date changes, so that new data doesn't undo what is half typed. */
function DateField(
  { date, range, onDate }: { date: string; range: Range | null; onDate(event: Event): void },
): Children {
  const field = useRef<HTMLInputElement>(null);
  useLayoutEffect(() => {
    if (field.current!.value !== date) field.current!.value = date;
  }, [date]);
  return h("input", {
    ref: field,
    type: "date",
    "aria-label": "Date",
    min: range ? instant(range.from, "day") : undefined,
    max: range ? instant(range.to - 1, "day") : undefined,
    onChange: onDate,
  });
}
