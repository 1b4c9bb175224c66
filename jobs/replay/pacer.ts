import type { Clock } from "@weir/flow";
import type { Message } from "./messages.ts";

export interface Pacing {
  /** How many times as fast as the clock event time runs. Without it, nothing waits. */
  speed: number | undefined;
  /** Whether a rate limits the messages. */
  limited: boolean;
  /** Whether times are moved to the present. */
  now: boolean;
}

/** Says when a run's messages are due, and which time they carry. */
export class Pacer {
  readonly #pacing: Pacing;
  readonly #clock: Clock;
  readonly #shift: number;
  /** The run's first message, and when it came up. */
  #start: { time: number; at: number } | undefined;

  /** `shift` moves the newest of all messages to when the replay began. */
  constructor(pacing: Pacing, clock: Clock, shift: number) {
    this.#pacing = pacing;
    this.#clock = clock;
    this.#shift = shift;
  }

  /** The milliseconds until a message of this time is due. */
  delayOf(time: number): number {
    return this.#pacing.speed === undefined ? 0 : this.#dueAt(time) - this.#clock.now();
  }

  /** A paced message is dated when it is sent. At full speed there is no such time, so all move alike. */
  dated(message: Message): Message {
    const { speed, limited, now } = this.#pacing;
    if (!now) return message;
    if (speed === undefined && !limited) return { ...message, time: message.time + this.#shift };
    return {
      ...message,
      time: Math.floor(limited ? this.#clock.now() : this.#dueAt(message.time)),
    };
  }

  #dueAt(time: number): number {
    this.#start ??= { time, at: this.#clock.now() };
    return this.#start.at + (time - this.#start.time) / this.#pacing.speed!;
  }
}
