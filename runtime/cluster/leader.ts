import type { Clock } from "../time/clock.ts";
import type { RunEvent, RunResult } from "../coordinator/events.ts";
import type { Control, Placement } from "../coordinator/supervisor.ts";
import { messageOf } from "../failures/errors.ts";
import { Superseded } from "./fence.ts";
import type { Observer, SplitReading, WorkerReading } from "../worker/metrics.ts";
import type { Term } from "./group.ts";
import { ClusterHost, type ClusterHostOptions } from "./host.ts";
import { aborted, type Conclusion, type Messenger } from "./messenger.ts";

/** What a supervisor needs to run the job on a cluster for one term. */
export interface Leadership {
  term: Term;
  placement: Placement;
  /** Whether the cluster has been running, so that its output must not be discarded. */
  continuing: boolean;
  control: Control;
}

export interface LeaderOptions extends ClusterHostOptions {
  clock: Clock;
  supervise(leadership: Leadership): Promise<RunResult>;
}

/** Other members get figures this often, and in a large cluster at this interval for each member. */
const FIGURES_MILLISECONDS = 500, MILLISECONDS_A_MEMBER = 30;
/** An answer from the leader takes longer than reading a short split does. */
const QUEUE_DEPTH = 12;

/** Supervises the job until it or the term ends, and tells all members how it goes. */
export async function lead(
  messenger: Messenger,
  { clock, supervise, ...hosting }: LeaderOptions,
): Promise<void> {
  const { term } = messenger, { members, fence, signal } = term;
  const host = new ClusterHost(messenger, hosting), stop = new AbortController();
  const heard = Promise.withResolvers<void>();
  let unheard = members.length;
  messenger.on({
    stop: () => stop.abort(),
    heard: () => void (--unheard === 0 && heard.resolve()),
  });
  const pause = Math.max(FIGURES_MILLISECONDS, MILLISECONDS_A_MEMBER * members.length);
  let progressAt = -Infinity;
  const notify = (event: RunEvent): void => {
    if (event.type === "started") progressAt = -Infinity;
    if (event.type === "progress") {
      if (clock.now() - progressAt < pause) return;
      progressAt = clock.now();
    }
    messenger.broadcast({ type: "event", event });
  };
  notify({
    type: "generation",
    generation: fence.generation,
    members: members.map(({ name }, rank) => ({
      name,
      workers: host.firsts[rank + 1]! - host.firsts[rank]!,
    })),
  });

  const watched = members.some((member) => member.watches);
  const observer = watched ? relayOf(messenger, clock, pause) : undefined;
  const conclusion = await supervise({
    term,
    placement: { host, workers: host.firsts.at(-1)!, queueDepth: QUEUE_DEPTH },
    continuing: members.some((member) => member.rejoining),
    control: { signal: stop.signal, notify, observer },
  }).then(
    (result): Conclusion => ({ result, all: result.outcome !== "stopped" || !stop.signal.aborted }),
    (error): Conclusion | undefined => {
      if (fence.remaining > 0 && !(error instanceof Superseded)) {
        return { failure: messageOf(error) };
      }
      term.end(messageOf(error));
    },
  );
  if (!conclusion) return;
  messenger.broadcast({ type: "conclusion", conclusion });
  // A member that left sooner would end the term for those that haven't heard.
  await Promise.race([heard.promise, aborted(signal)]);
  term.end("The run has ended");
}

/** Gathers readings for the members that serve a monitor. */
function relayOf(messenger: Messenger, clock: Clock, pause: number): Observer {
  let workers = new Map<number, WorkerReading>(), sentAt = -Infinity;
  return {
    worker: (worker, reading) => void workers.set(worker, reading),
    splits(splits: SplitReading[]): void {
      if (clock.now() - sentAt < pause) return;
      messenger.term.members.forEach(({ watches }, rank) => {
        if (watches) messenger.send(rank, { type: "readings", workers, splits });
      });
      [workers, sentAt] = [new Map(), clock.now()];
    },
  };
}
