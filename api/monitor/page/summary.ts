import { h } from "preact";
import { duration, instant, share, whole } from "../../web/page/format.ts";
import { hasEnded } from "../../web/page/job_state.ts";
import { type Children, figures, panel, toned } from "../../web/page/parts.ts";
import type { Status, StepStatus } from "../status.ts";

/** A read from disk costs many from memory, so a few misses already take much of a step's time. */
const LOW_HIT_RATE = 0.9;

function bottleneckFinding({ name, busy, hitRate }: StepStatus): string {
  const finding = `The bottleneck is "${name}", which is busy ${share(busy)} of the time.`;
  if (hitRate === null || hitRate >= LOW_HIT_RATE) return finding;
  return `${finding} ${share(1 - hitRate)} of its reads of state go to the disk. ` +
    "Raising --state-memory may help.";
}

/** The likely reasons why the job isn't faster, and its last failure. */
function findingsOf(status: Status): string[] {
  const { waitingFor, bottleneck, steps, workers, restarts: [restart], error, now } = status;
  const slow = steps.find((step) => step.name === bottleneck);
  return [
    ...waitingFor.map(({ server, reason }) => `Waiting for ${server}: ${reason}`),
    ...slow ? [bottleneckFinding(slow)] : [],
    ...workers.flatMap(({ silent, call }, worker) =>
      silent
        ? [`Worker ${worker} has stopped reporting.`]
        : call
        ? [`Worker ${worker} has been in "${call.step}" for ${duration(call.milliseconds)}.`]
        : []
    ),
    ...restart && error === null
      ? [`The job restarted ${duration(now - restart.at)} ago. ${restart.error}`]
      : [],
  ];
}

export function summary(status: Status): Children {
  const { now, sources, steps } = status, last = status.checkpoints[0] ?? status.resumedFrom;
  const total = (count: "read" | "rejected" | "late"): number =>
    sources.reduce((sum, source) => sum + source[count], 0);
  const rate = steps.filter((step) => sources.some(({ name }) => name === step.name))
    .reduce((sum, step) => sum + step.rateOut, 0);
  const faults = (count: number): Children => toned(count > 0 ? "warn" : "", whole(count));
  const ended = hasEnded(status.state);
  const since = ended
    ? `The run began at ${instant(status.startedAt)}`
    : `Up for ${duration(now - status.startedAt)}`;
  return panel(
    { title: ended ? "At the end" : "Now", id: "summary", about: `${since}. Times are UTC` },
    figures({
      ...ended ? {} : { "Records a second": whole(rate) },
      Read: whole(total("read")),
      ...status.done === null ? {} : { Done: share(status.done) },
      Rejected: faults(total("rejected")),
      Late: faults(total("late")),
      Watermark: instant(status.watermark),
      [status.live ? "Behind the clock" : "Behind the furthest split"]: duration(status.lag),
      "Last checkpoint": !last
        ? "–"
        : ended
        ? instant(last.at)
        : `${duration(Math.max(0, now - last.at))} ago`,
      Restarts: faults(status.restartCount),
    }),
    findingsOf(status).map((finding) => h("p", { class: "warn wrap" }, finding)),
  );
}
