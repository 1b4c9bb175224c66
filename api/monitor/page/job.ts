/**
 * The panels about the job as a whole.
 *
 * @module
 */
import { h } from "preact";
import { bytes, duration, instant, share, whole } from "../../web/page/format.ts";
import { type Children, figures, fine, notice, panel, toned } from "../../web/page/parts.ts";
import { type Column, table } from "../../web/page/table.ts";
import type { Status } from "../status.ts";

/** The likely reasons why the job isn't faster. */
function findingsOf({ waitingFor, bottleneck, steps, workers }: Status): string[] {
  const slow = steps.find((step) => step.name === bottleneck);
  return [
    ...waitingFor.map(({ server, reason }) => `Waiting for ${server}: ${reason}`),
    ...workers.flatMap(({ silent }, worker) =>
      silent ? [`Worker ${worker} has stopped reporting. One of its steps may hang.`] : []
    ),
    ...slow
      ? [`The bottleneck is "${slow.name}", which is busy ${share(slow.busy)} of the time.`]
      : [],
  ];
}

export function summary(status: Status): Children {
  const { now, sources, steps, checkpoints: [last] } = status;
  const total = (count: "read" | "rejected" | "late"): number =>
    sources.reduce((sum, source) => sum + source[count], 0);
  const rate = steps.filter((step) => sources.some(({ name }) => name === step.name))
    .reduce((sum, step) => sum + step.rateOut, 0);
  const faults = (count: number): Children => toned(count > 0 ? "warn" : "", whole(count));
  return panel(
    {
      title: "Now",
      id: "summary",
      about: `Up for ${duration(now - status.startedAt)}. Times are UTC`,
    },
    figures({
      "Records a second": whole(rate),
      Read: whole(total("read")),
      ...status.done === null ? {} : { Done: share(status.done) },
      Rejected: faults(total("rejected")),
      Late: faults(total("late")),
      Watermark: instant(status.watermark),
      [status.live ? "Behind the clock" : "Behind the first split"]: duration(status.lag),
      "Last checkpoint": last ? `${whole((now - last.at) / 1000)} s ago` : "–",
      Restarts: faults(status.restartCount),
    }),
    findingsOf(status).map((finding) => h("p", { class: "warn wrap" }, finding)),
  );
}

type Row = Status["workers"][number] & { worker: number };

export function workers({ workers, cluster }: Status): Children {
  const hosts = cluster?.members.flatMap(({ name, workers }, rank) =>
    Array<string>(workers).fill(rank === 0 ? `${name} (leads)` : name)
  );
  const process: Column<Row> = {
    title: "Process",
    class: "left wrap",
    cell: (row) => hosts![row.worker],
  };
  const about = cluster &&
    `${whole(cluster.members.length)} in the cluster, generation ${cluster.generation}`;
  return panel(
    { title: "Workers", id: "workers", about },
    table(workers.map((each, worker) => ({ ...each, worker })), {
      label: "Workers",
      columns: [
        { title: "Worker", cell: (row) => row.worker },
        ...hosts ? [process] : [],
        { title: "Processor", cell: (row) => row.silent ? toned("bad", "silent") : share(row.cpu) },
        { title: "Heap", cell: (row) => bytes(row.heapBytes) },
      ],
    }),
  );
}

export function sources({ sources }: Status): Children {
  return panel(
    { title: "Sources", id: "sources", about: "Over the job's whole life" },
    table(sources, {
      label: "Sources",
      columns: [
        { title: "Source", cell: (source) => source.name },
        { title: "Read", cell: (source) => whole(source.read) },
        { title: "Rejected", cell: (source) => whole(source.rejected) },
        { title: "Late", cell: (source) => whole(source.late) },
      ],
    }),
    sources.map(({ example }) => example && fine(toned("wrap", `Rejected, such as ${example}`))),
  );
}

export function splits({ splits }: Status): Children {
  const holding = splits.find((split) => !split.idle);
  const about = holding
    ? `The watermark waits for ${holding.input}`
    : splits.length > 0 && "All are idle, so the watermark follows the clock";
  return panel(
    { title: "Slowest splits", id: "splits", size: "large", about },
    splits.length === 0 ? notice("No split with event time is being read.") : table(splits, {
      label: "Slowest splits",
      current: (split) => split === holding,
      columns: [
        { title: "Input", cell: (split) => split.input, class: "wrap" },
        { title: "Source", cell: (split) => split.source, class: "left" },
        { title: "Split", cell: (split) => split.split },
        { title: "Worker", cell: (split) => split.worker },
        { title: "Watermark", cell: (split) => instant(split.watermark) },
        { title: "Lag", cell: (split) => split.idle ? "idle" : duration(split.lag) },
      ],
    }),
  );
}

export function checkpoints({ checkpoints }: Status): Children {
  return panel(
    { title: "Checkpoints", id: "checkpoints", size: "small" },
    checkpoints.length === 0 ? notice("None yet.") : table(checkpoints, {
      label: "Checkpoints",
      columns: [
        { title: "Number", cell: (each) => each.checkpoint },
        { title: "Ended", cell: (each) => instant(each.at) },
        { title: "Took", cell: (each) => duration(each.milliseconds) },
        { title: "State", cell: (each) => bytes(each.bytes) },
      ],
    }),
  );
}

export function troubles({ restarts, warnings }: Status): Children {
  const rows = [
    ...restarts.map(({ at, error }) => ({ at, kind: toned("bad", "Restart"), text: error })),
    ...warnings.map(({ at, message }) => ({ at, kind: toned("warn", "Warning"), text: message })),
  ].sort((a, b) => b.at - a.at);
  return panel(
    { title: "Restarts and warnings", id: "troubles" },
    rows.length === 0 ? notice("None.") : table(rows, {
      label: "Restarts and warnings",
      columns: [
        { title: "Time", cell: (row) => instant(row.at) },
        { title: "Kind", cell: (row) => row.kind, class: "left" },
        { title: "Message", cell: (row) => row.text, class: "left wrap" },
      ],
    }),
  );
}
