import type { Sink } from "../runtime/contracts/sink.ts";

/** The name of the sink that stands for a stream that a job exposes. */
export function exposedStep(name: string): string {
  return `exposed/${name}`;
}

/** Keeps a stream's steps running, and hands its records to the program's subscribers, if any. */
export const EXPOSING_SINK: Sink<unknown> = {
  open: ({ forward }) => ({ write: (records) => forward?.(records) }),
  // It stores nothing, so it never stands in the way of an update.
  discard(): void {},
  rollback: { isPossible: () => Promise.resolve(true), to: () => Promise.resolve() },
};

/**
 * Only carries the types of a step's keys and states.
 *
 * @internal
 */
export interface Stateful<K, S> {
  /** @ignore */
  readonly stateTypes?: [key: K, state: S];
}
