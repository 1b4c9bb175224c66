import { h } from "preact";
import { bytes, duration, share, whole } from "../../web/page/format.ts";
import { type Children, fine, panel, reveal, toned } from "../../web/page/parts.ts";
import type { Route } from "../../web/page/route.ts";
import { type Column, column, table } from "../../web/page/table.ts";
import type { Load, Status, StepStatus } from "../status.ts";
import { splitName } from "./job.ts";

function level(tone: string): (value: number) => Children {
  return (value) => toned(value >= 0.5 ? tone : "", share(value));
}

const LOAD: Column<Load>[] = [
  column("In/s", (load) => load.rateIn, whole, { name: "in" }),
  column("Out/s", (load) => load.rateOut, whole, { name: "out" }),
  column("Busy", (load) => load.busy, level("bad")),
  column("Backpressure", (load) => load.backpressure, level("warn")),
  column("Lag", (load) => load.lag, duration),
  column("State", (load) => load.stateBytes || null, bytes),
  column("In memory", (load) => load.memoryBytes || null, bytes, { name: "memory" }),
  column("On disk", (load) => load.diskBytes || null, bytes, { name: "disk" }),
  column("Hit rate", (load) => load.hitRate, share, { name: "hits" }),
];

export function pickStep(route: Route, step: string): void {
  route.set({ step });
  reveal("step");
}

export function stepsPanel({ steps }: Status, chosen: string, route: Route): Children {
  const name: Column<StepStatus> = {
    title: "Step",
    name: "name",
    value: (step) => step.name,
    cell: ({ name }) => h("button", { onClick: () => pickStep(route, name) }, name),
    class: "wrap",
  };
  return panel(
    {
      title: "Steps",
      id: "steps",

      about: "Busy, backpressure and lag are the worst worker's",
    },
    table(steps, {
      label: "Steps",
      noun: "step",
      columns: [name, ...LOAD],
      key: (step) => step.name,
      current: (step) => step.name === chosen,
      route,
    }),
  );
}

export function stepPanel({ splits }: Status, step: StepStatus, route: Route): Children {
  const { name, workers, recordsIn, recordsOut, heldBy } = step, holder = splits[heldBy ?? -1];
  if (workers.length === 0) return panel({ title: name, id: "step" }, fine("It isn't running."));
  return panel(
    { title: name, id: "step", about: `${whole(recordsIn)} records in, ${whole(recordsOut)} out` },
    holder && h("p", { class: "wrap holder" }, `Its watermark waits for ${splitName(holder)}.`),
    table<Load & { worker: number }>(workers.map((load, worker) => ({ ...load, worker })), {
      label: "The step on each worker",
      noun: "worker",
      name: "step",
      route,
      columns: [{ title: "Worker", value: (load) => load.worker }, ...LOAD],
    }),
  );
}
