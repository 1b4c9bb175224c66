/**
 * The lists about the job as a whole.
 *
 * @module
 */
import { bytes, duration, share, whole } from "../../web/page/format.ts";
import { type Children, fine, notice, panel, toned } from "../../web/page/parts.ts";
import type { Route } from "../../web/page/route.ts";
import { type Column, column, table, timeColumn } from "../../web/page/table.ts";
import type { SplitStatus, Status } from "../status.ts";

type Worker = Status["workers"][number] & { worker: number };

export function workers({ workers, steps, cluster }: Status, route: Route): Children {
  const stateOn = ({ worker }: Worker, figure: "memoryBytes" | "diskBytes"): number | null =>
    steps.reduce((sum, step) => sum + step.workers[worker]![figure], 0) || null;
  const hosts = cluster?.members.flatMap(({ name, workers }, rank) =>
    Array<string>(workers).fill(rank === 0 ? `${name} (leads)` : name)
  );
  const process: Column<Worker> = {
    title: "Process",
    class: "left wrap",
    value: (row) => hosts![row.worker],
  };
  const about = cluster &&
    `${whole(cluster.members.length)} in the cluster, generation ${cluster.generation}`;
  return panel(
    { title: "Workers", id: "workers", size: "large", about },
    workers.length === 0
      ? notice("None is running.")
      : table(workers.map((each, worker) => ({ ...each, worker })), {
        label: "Workers",
        noun: "worker",
        name: "workers",
        route,
        columns: [
          { title: "Worker", value: (row) => row.worker },
          ...hosts ? [process] : [],
          {
            title: "Processor",
            value: (row) => row.cpu,
            cell: (row) => row.silent ? toned("bad", "silent") : share(row.cpu),
          },
          column("Heap", (row) => row.heapBytes, bytes),
          column("State in memory", (row) => stateOn(row, "memoryBytes"), bytes, {
            name: "memory",
          }),
          column("On disk", (row) => stateOn(row, "diskBytes"), bytes, { name: "disk" }),
        ],
      }),
  );
}

export function sources({ sources }: Status, route: Route): Children {
  return panel(
    { title: "Sources", id: "sources", size: "small", about: "Over the job's whole life" },
    table(sources, {
      label: "Sources",
      noun: "source",
      name: "sources",
      route,
      columns: [
        { title: "Source", class: "wrap", value: (source) => source.name },
        column("Read", (source) => source.read, whole),
        column("Rejected", (source) => source.rejected, whole),
        column("Late", (source) => source.late, whole),
      ],
    }),
    sources.map(({ example }) => example && fine(toned("wrap", `Rejected, such as ${example}`))),
  );
}

/** A split by its source's name. That of its input may say little, as a stream's doesn't. */
export function splitName({ source, input }: SplitStatus): string {
  return `source "${source}"${input === source ? "" : ` (${input})`}`;
}

export function splits({ splits }: Status, route: Route): Children {
  const holding = splits.find((split) => !split.idle);
  const about = holding
    ? `The watermark waits for ${splitName(holding)}`
    : splits.length > 0 && "All are idle, so the watermark follows the clock";
  return panel(
    { title: "Splits", id: "splits", size: "large", about },
    splits.length === 0 ? notice("No split with event time is being read.") : table(splits, {
      label: "Splits",
      noun: "split",
      name: "splits",
      route,
      current: (split) => split === holding,
      columns: [
        { title: "Source", value: (split) => split.source },
        { title: "Input", value: (split) => split.input, class: "left wrap" },
        { title: "Split", value: (split) => split.split },
        { title: "Worker", value: (split) => split.worker },
        timeColumn("Watermark", (split) => split.watermark),
        {
          title: "Lag",
          value: (split) => split.lag,
          cell: (split) => split.idle ? "idle" : duration(split.lag),
        },
      ],
    }),
  );
}

export function checkpoints({ checkpoints, resumedFrom }: Status, route: Route): Children {
  const rows = [...checkpoints, ...resumedFrom ? [{ ...resumedFrom, milliseconds: null }] : []];
  return panel(
    { title: "Latest checkpoints", id: "checkpoints", size: "small" },
    rows.length === 0 ? notice("None yet.") : table(rows, {
      label: "Checkpoints",
      noun: "checkpoint",
      name: "checkpoints",
      route,
      columns: [
        { title: "Number", value: (each) => each.checkpoint },
        timeColumn("Ended", (each) => each.at),
        column(
          "Took",
          (each) => each.milliseconds,
          (took) => took === null ? "earlier run" : duration(took),
        ),
        column("State", (each) => each.bytes, bytes),
      ],
    }),
  );
}

export function troubles({ restarts, warnings }: Status, route: Route): Children {
  const rows = [
    ...restarts.map(({ at, error }) => ({ at, kind: "Restart", text: error })),
    ...warnings.map(({ at, message }) => ({ at, kind: "Warning", text: message })),
  ].sort((a, b) => b.at - a.at);
  const marked = (kind: string): Children => toned(kind === "Restart" ? "bad" : "warn", kind);
  return panel(
    { title: "Latest restarts and warnings", id: "troubles" },
    rows.length === 0 ? notice("None.") : table(rows, {
      label: "Restarts and warnings",
      noun: "message",
      name: "troubles",
      route,
      columns: [
        timeColumn("Time", (row) => row.at),
        column("Kind", (row) => row.kind, marked, { class: "left" }),
        { title: "Message", value: (row) => row.text, class: "left wrap" },
      ],
    }),
  );
}
