import { h } from "preact";
import { bytes, duration, share, whole } from "../../web/page/format.ts";
import { type Children, panel, toned } from "../../web/page/parts.ts";
import type { Route } from "../../web/page/route.ts";
import { type Column, table } from "../../web/page/table.ts";
import type { Load, Status, StepStatus } from "../status.ts";

function level(value: number, tone: string): Children {
  return toned(value >= 0.5 ? tone : "", share(value));
}

const LOAD: Column<Load>[] = [
  { title: "In/s", cell: (load) => whole(load.rateIn), sort: ["in", (load) => load.rateIn] },
  { title: "Out/s", cell: (load) => whole(load.rateOut), sort: ["out", (load) => load.rateOut] },
  { title: "Busy", cell: (load) => level(load.busy, "bad"), sort: ["busy", (load) => load.busy] },
  {
    title: "Backpressure",
    cell: (load) => level(load.backpressure, "warn"),
    sort: ["backpressure", (load) => load.backpressure],
  },
  { title: "Lag", cell: (load) => duration(load.lag), sort: ["lag", (load) => load.lag] },
  {
    title: "State",
    cell: (load) => bytes(load.stateBytes || null),
    sort: ["state", (load) => load.stateBytes],
  },
];

export function stepsPanel({ steps }: Status, chosen: string, route: Route): Children {
  const name: Column<StepStatus> = {
    title: "Step",
    cell: ({ name }) => h("button", { onClick: () => route.set({ step: name }) }, name),
    class: "wrap",
    sort: ["name", (step) => step.name],
  };
  return panel(
    { title: "Steps", id: "steps", size: "large", about: "Shares and lag are the worst worker's" },
    table(steps, {
      label: "Steps",
      columns: [name, ...LOAD],
      key: (step) => step.name,
      current: (step) => step.name === chosen,
      route,
    }),
  );
}

export function stepPanel({ name, workers, recordsIn, recordsOut }: StepStatus): Children {
  return panel(
    { title: name, id: "step", about: `${whole(recordsIn)} records in, ${whole(recordsOut)} out` },
    table<Load & { worker: number }>(workers.map((load, worker) => ({ ...load, worker })), {
      label: "The step on each worker",
      columns: [
        { title: "Worker", cell: (load) => load.worker },
        ...LOAD.map((column) => ({ ...column, sort: undefined })),
      ],
    }),
  );
}
