/**
 * What a job's `flow.expose` tells the compiler about the calls of a program.
 *
 * @module
 */
import type { Stateful } from "../../operators/expose.ts";
import type { Stream } from "../../operators/stream.ts";
import type { Job } from "../../runtime/graph/job.ts";
import type { AnyKey } from "../../runtime/records/keys.ts";

/**
 * The streams that a job exposes. Of one whose type isn't given, any name is taken.
 *
 * @internal
 */
export type Exposed<J> = J extends Job<infer E extends Readonly<Record<string, object>>> ? E
  : Record<string, Stream<unknown> & Stateful<AnyKey, unknown>>;

/** @internal */
export type RecordOf<S> = S extends Stream<infer T> ? T : unknown;

/**
 * A step's key and state. A stream without state has no key that fits.
 *
 * @internal
 */
export type StateTypes<S> = "stateTypes" extends keyof S ? Extract<S["stateTypes"], unknown[]>
  : never;
