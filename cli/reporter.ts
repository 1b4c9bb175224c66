import type { Input, Progress, RunEvent, RunResult, SourceTotals } from "@weir/flow";
import { instant, whole } from "./figures.ts";
import { detail, type Fields, note, print, printWith, showStatus } from "./terminal.ts";

/** "Nearly all", and how many records it takes to say so before the run is over. */
const ALARMING_SHARE = 0.8;
const ENOUGH_RECORDS = 100;
/** The rate on the status line is over about this long. */
const RATE_MILLISECONDS = 2000;

const PROGRESS_LOG_MILLISECONDS = 10_000;

const INPUTS_SHOWN = 20;

/** A line for each input, or if they are many for each kind. */
function linesAbout(inputs: readonly Input[]): string[] {
  const kinds = [
    ...Map.groupBy(inputs, (input) => inputs.length > INPUTS_SHOWN ? input.description : input)
      .values(),
  ];
  const more = kinds.slice(INPUTS_SHOWN).flat().length;
  return [
    ...kinds.slice(0, INPUTS_SHOWN).map((kind) => {
      const { name, description } = kind[0]!,
        others = kind.length > 1 ? ` and ${whole(kind.length - 1)} like it` : "";
      return `${name}${others}${description ? `: ${description}` : ""}.`;
    }),
    ...more > 0 ? [`${whole(more)} more inputs, which weir inspect lists.`] : [],
  ];
}

/** An event's figures, without what its line already says at length. */
function fieldsOf({ type, ...rest }: RunEvent): Fields {
  const { inputs: _inputs, error: _error, progress, ...fields } = rest as Record<string, object>;
  return { event: type, ...fields, ...progress };
}

/** Tells the user how a run is going, and how it went. */
export class Reporter {
  readonly #flags: readonly string[];
  readonly #began = performance.now();
  readonly #warned = new Set<string>();
  /** The servers that the job waits for. */
  readonly #awaited = new Set<string>();
  #samples: { at: number; read: number }[] = [];
  #progressLoggedAt = performance.now();
  #checkpoint: { number: number; at: number } | undefined;

  /** `flags` are the job's, which warnings may point to. */
  constructor(flags: readonly string[]) {
    this.#flags = flags;
  }

  readonly onEvent = (event: RunEvent): void => {
    const fields = fieldsOf(event), say = (line: string): void => note(line, fields);
    const warn = (line: string): void => note(line, { ...fields, level: "warning" });
    switch (event.type) {
      case "monitoring":
        return say(`Monitor: ${event.url}`);
      case "listening":
        return say(`Taking ${event.source} at ${event.url}`);
      case "generation": {
        const { generation, members, rank } = event,
          workers = members.reduce((sum, each) => sum + each.workers, 0);
        return say(
          `Generation ${generation} of the cluster: ${members.length} process${
            members.length === 1 ? "" : "es"
          }, ` +
            `${workers} worker${workers === 1 ? "" : "s"}. ${
              rank === 0 ? "This process" : members[0]!.name
            } leads.`,
        );
      }
      case "regrouping":
        this.#awaited.clear();
        return say(`${event.reason}. The cluster regroups.`);
      case "replacing":
        return say("Replacing the output of a demo.");
      case "updating": {
        const [first, ...others] = event.inputs;
        const news = `${first!.name}${
          others.length > 0 ? ` and ${whole(others.length)} more` : ""
        }`;
        return say(
          event.reason
            ? `Updating with ${news}. All results are worked out again, since ${event.reason}.`
            : `Updating with ${news}. Only the new records are read.`,
        );
      }
      case "inputs":
        return linesAbout(event.inputs.filter((input) => input.description))
          .forEach((line) => say(`Reading ${event.source} from ${line}`));
      case "surveying":
        return showStatus("Looking through the input...");
      case "started":
        this.#samples = [];
        if (!event.resumed) return detail("Started.", fields);
        return say(
          `Resuming from ${
            event.checkpoint > 0 ? `checkpoint ${event.checkpoint}` : "the savepoint"
          }, after ${whole(event.read)} records.`,
        );
      case "grown":
        return linesAbout(event.inputs).forEach((line) => say(`Also reading ${line}`));
      case "waiting":
        if (this.#awaited.has(event.server)) return;
        this.#awaited.add(event.server);
        return say(`Waiting for ${event.server}: ${event.reason}`);
      case "reconnected":
        if (this.#awaited.delete(event.server)) say(`${event.server} answers again.`);
        return;
      case "warning":
        if (!this.#warned.has(event.message)) warn(event.message);
        return void this.#warned.add(event.message);
      case "savepoint":
        return say(`Took the savepoint ${event.name}.`);
      case "checkpoint":
        this.#checkpoint = { number: event.checkpoint, at: performance.now() };
        return detail(`Took checkpoint ${event.checkpoint}.`, fields);
      case "restarting":
        this.#awaited.clear();
        warn(event.error.message);
        return note(`Restarting from the last checkpoint (${event.restart} of ${event.limit}).`);
      case "progress": {
        this.#warn(event.progress.sources.filter((source) => source.read >= ENOUGH_RECORDS));
        const status = this.#statusOf(event.progress);
        showStatus(status);
        if (performance.now() - this.#progressLoggedAt < PROGRESS_LOG_MILLISECONDS) return;
        this.#progressLoggedAt = performance.now();
        return detail(status, fields);
      }
    }
  };

  conclude({ outcome, checkpoint, sources, read, summary, sentBytes }: RunResult): void {
    this.#warn(sources);
    const seconds = (performance.now() - this.#began) / 1000;
    const speed = `${whole(read)} record${read === 1 ? "" : "s"} in ${seconds.toFixed(1)} s, ${
      whole(read / seconds)
    } a second`;
    printWith(
      {
        finished: `Finished: ${speed}.`,
        stopped: `Stopped at checkpoint ${checkpoint}: ${speed}. The same command resumes.`,
        unchanged: "Already finished, so nothing was changed. Pass --fresh to run it again.",
      }[outcome],
      { event: "ended", outcome, checkpoint, read, seconds, sources, sentBytes },
    );
    for (const { name, read, rejected, late, example } of sources) {
      print(`  ${name}: ${whole(read)} read, ${whole(rejected)} rejected, ${whole(late)} late`);
      if (example) print(`    rejected, for example: ${example}`);
    }
    if (summary.length > 0) ["", ...summary].forEach(print);
  }

  #statusOf({ sources, done, watermark }: Progress): string {
    const at = performance.now();
    const read = sources.reduce((sum, source) => sum + source.read, 0);
    this.#samples = [...this.#samples.filter((each) => at - each.at < RATE_MILLISECONDS), {
      at,
      read,
    }];
    const oldest = this.#samples[0]!;
    const last = this.#checkpoint;
    return [
      ...this.#awaited.values().map((server) => `waiting for ${server}`),
      done === undefined ? `${whole(read)} read` : `${Math.floor(100 * done)}%`,
      `${whole(at > oldest.at ? 1000 * (read - oldest.read) / (at - oldest.at) : 0)}/s`,
      `watermark ${instant(watermark)}`,
      last
        ? `checkpoint ${last.number}, ${whole((at - last.at) / 1000)} s ago`
        : "no checkpoint yet",
    ].join(" | ");
  }

  #warn(sources: readonly SourceTotals[]): void {
    for (const { name, read, rejected, late, example } of sources) {
      if (read === 0 || rejected + late < ALARMING_SHARE * read || this.#warned.has(name)) continue;
      this.#warned.add(name);
      const named = (flag: string, otherwise: string): string =>
        this.#flags.includes(flag) ? flag : otherwise;
      note(
        rejected >= late
          ? `${whole(rejected)} of ${whole(read)} records of ${name} were rejected, such as ` +
            `${example}. Check that ${
              named(`--${name}`, "the job")
            } is given the right file, in the right format.`
          : `${whole(late)} of ${whole(read)} records of ${name} were late, and are missing ` +
            "from windows and joins. The input is probably not sorted oldest first. " +
            `Raise ${named("--lateness", "the lateness bound")} or leave it out, and pass --fresh.`,
        { level: "warning", loud: true, event: "unusable", source: name, read, rejected, late },
      );
    }
  }
}
