import type { Clock } from "../../../runtime/time/clock.ts";
import type { Group, PrepareNetwork, Profile, Term } from "../../../runtime/cluster/group.ts";
import { SharedFence } from "../../../runtime/cluster/fence.ts";
import type { SimulatedProcess } from "./process.ts";

export const SESSION_MILLISECONDS = 3000;

interface Seat {
  process: SimulatedProcess;
  heardAt: number;
  /** Set from its request to join until the next generation. */
  waiting?: { profile: Profile; prepare: PrepareNetwork; resolve(term: Term): void };
  term?: Omit<Term, "network">;
}

/** Keeps a group as Kafka does: by heartbeats, sessions and generations. */
export class SimulatedBroker {
  readonly #clock: Clock;
  /** The oldest leads. */
  readonly #seats = new Map<SimulatedProcess, Seat>();
  #generation = 0;

  constructor(clock: Clock) {
    this.#clock = clock;
  }

  groupFor(process: SimulatedProcess): Group {
    return {
      name: "test",
      join: (profile, prepare, signal) =>
        new Promise((resolve) => {
          signal.addEventListener("abort", () => resolve(undefined), { once: true });
          process.post("group", () => {
            this.#seats.set(process, {
              process,
              heardAt: this.#clock.now(),
              waiting: { profile, prepare, resolve },
            });
            this.#rebalance();
          });
        }),
      leave: () =>
        new Promise((resolve) =>
          process.post("group", () => {
            if (this.#seats.delete(process)) this.#rebalance();
            resolve();
          })
        ),
    };
  }

  /** Takes the heartbeats of the running members, and expels those that have been silent for too long. */
  tick(): void {
    const now = this.#clock.now();
    for (const seat of this.#seats.values()) {
      const { process, term } = seat;
      if (process.state === "running") {
        seat.heardAt = now;
        term?.fence.extend(now + SESSION_MILLISECONDS);
        if (term?.fence.remaining === 0) this.#end(seat);
      } else if (now > seat.heardAt + SESSION_MILLISECONDS) {
        this.#seats.delete(process);
        // It may do much before it hears of this.
        const tell = (): void => process.post("heartbeat", () => term?.end("Expelled"));
        process.post("waking", () => process.clock.after(200, tell));
        this.#rebalance();
      }
    }
  }

  #end(seat: Seat): void {
    const { process, term } = seat;
    if (term && !term.signal.aborted) process.post("heartbeat", () => term.end("Rebalancing"));
  }

  #rebalance(): void {
    const seats = [...this.#seats.values()];
    seats.forEach((seat) => this.#end(seat));
    if (!seats.every((seat) => seat.waiting)) return;
    const members = seats.map((seat) => seat.waiting!.profile), generation = ++this.#generation;
    const preparing = seats[0]?.waiting?.prepare(seats.length);
    seats.forEach((seat, rank) => {
      const ended = new AbortController(), { resolve } = seat.waiting!;
      const fence = SharedFence.until(
        seat.heardAt + SESSION_MILLISECONDS,
        generation,
        () => this.#clock.now(),
      );
      const term = seat.term = {
        rank,
        members: rank === 0 ? members : [],
        fence,
        signal: ended.signal,
        end(reason: string): void {
          fence.drop();
          ended.abort(reason);
        },
      };
      delete seat.waiting;
      preparing!.then((network) => seat.process.post("group", () => resolve({ ...term, network })));
    });
  }
}
