/**
 * What a view says in place of what isn't there: why, and what to run.
 *
 * @module
 */
import { h } from "preact";
import { instant } from "../../../api/web/page/format.ts";
import { type Children, notice, panel } from "../../../api/web/page/parts.ts";
import type { Jobs, StatusReply } from "../replies.ts";

function toRun(text: string, command: string): Children {
  return notice(`${text}\n`, h("code", null, command));
}

function isGoing(job: Jobs[keyof Jobs]): boolean {
  return job?.state === "running" || job?.state === "restarting";
}

export function noResults({ jobs, commands }: StatusReply, job: keyof Jobs): Children {
  const [title, records] = job === "trading"
    ? ["No trades yet", "trade"]
    : ["No results yet", "tweet or price"];
  return panel(
    { title, id: "empty" },
    isGoing(jobs[job])
      ? notice(`The ${job} job is running, and has stored no ${records} so far.`)
      : jobs[job]
      ? toRun(`The ${job} job's last run stored no ${records} here. For a demo, run`, commands.demo)
      : toRun(`This page fills as soon as the ${job} job writes. To try it, run`, commands[job]),
  );
}

/** Says so if the job has read none of a kind of input. */
export function lackOf(
  { range, has_prices, commands }: StatusReply,
  ...needs: ("tweets" | "prices")[]
): Children {
  const lacking = needs.find((input) => input === "tweets" ? range === null : !has_prices);
  return lacking && toRun(
    `This needs ${lacking}, and the sentiment job has read none. Run it again with your own added, ` +
      `as in --${lacking} FILE --fresh. For a demo that has both tweets and prices, run`,
    commands.demo,
  );
}

/** For a view of the batch job's that has no rows. */
export function noBatchResults(status: StatusReply): Children {
  const { jobs: { batch }, commands } = status;
  return lackOf(status, "tweets", "prices") ?? (
    isGoing(batch) ? notice("The batch job is working this out.") : toRun(
      batch?.state === "finished"
        ? "The batch job's last run found no symbol with two bars of prices. When there are more, run"
        : "The batch job works this out from tweets and prices. Run",
      commands.batch,
    )
  );
}

const SAMPLE_PROFILES = String
  .raw`printf 'ticker,sector\nACME,Industry\nLUMEN,Technology\nCRUMB,Food\n'`;

export function noSectors({ commands }: StatusReply): Children {
  return toRun(
    "No symbol that was mentioned has a sector. Run the sentiment job again with --profiles FILE " +
      "--fresh, where the file has the columns ticker and sector. For a demo, run",
    `${SAMPLE_PROFILES} | ${commands.demo} --fresh --profiles -`,
  );
}

/** Says so if a span by the minute starts before the minutes that serving still has. */
export function expiredMinutes(
  { minutes_from }: StatusReply,
  from = -Infinity,
): string | undefined {
  if (minutes_from === null || from >= minutes_from) return undefined;
  return `Figures by the minute from before ${instant(minutes_from, "minute")} have expired, ` +
    "as the job's --retain says. Those by the hour and the day are whole.";
}
