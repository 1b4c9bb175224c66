import { milliseconds } from "../../runtime/time/duration.ts";
import { preview, WeirError } from "../../runtime/failures/errors.ts";
import type { Key } from "../../runtime/records/keys.ts";
import { addStep, requireEventTime, SECOND_PORT, type Tap } from "../tap.ts";
import type { Emitted, KeyContext, ProcessBase, SideOutput } from "./handlers.ts";
import { ProcessOperator } from "./operator.ts";

/** A stream with the function that gives each record's key. */
export interface KeyedTap extends Tap {
  readonly keyOf: (record: unknown) => Key;
}

/** What the built-in steps see. */
export interface StepContext<S> extends KeyContext<Key, S> {
  /** The record's: see runtime/records/origin.ts. */
  readonly origin: number;
  /** Whether a side output leads anywhere. */
  isRead<T>(side: SideOutput<T>): boolean;
}

export interface ProcessInput<S> {
  tap: KeyedTap;
  onRecord(record: unknown, context: StepContext<S>): Emitted<unknown>;
  onLate?(record: unknown, context: StepContext<S>): Emitted<unknown>;
  /** In event-time order, its records count as this much later. */
  delay?: number;
}

/** A step with keyed state and timers. Most of the built-in ones are of this kind. */
export interface ProcessStep<S = unknown> extends ProcessBase<Key, S, unknown> {
  /** Describes its state's meaning. */
  signature: string;
  /** At equal times, earlier inputs come first. */
  inputs: ProcessInput<S>[];
  onTimer?(context: StepContext<S>): Emitted<unknown>;
  onClockTimer?(context: StepContext<S>): Emitted<unknown>;
  onEnd?(context: StepContext<S>): Emitted<unknown>;
}

export interface ProcessSpec extends ProcessStep {
  name: string;
  ttl?: number;
  clockTtl?: number;
  /** The ports of the side outputs that the job asked for, by name. */
  sides: Map<string, number>;
}

/** Adds the step, and gives its main output and a way to its side outputs. */
export function addProcess<S>(
  name: string,
  step: ProcessStep<S>,
): { tap: Tap; side<T>(side: SideOutput<T>): Tap } {
  const { order, inputs, signature, version, migrate } = step;
  const refuse = (rule: string): never => {
    throw new WeirError(`Cannot build step "${name}": ${rule}`);
  };
  if (![undefined, "arrival", "event-time"].includes(order)) {
    refuse(`its order must be "arrival" or "event-time", but is ${preview(order)}`);
  }
  if (inputs.some((input) => typeof input.onRecord !== "function")) {
    refuse("it needs a handler for the records of each input");
  }
  if (version !== undefined && !(Number.isInteger(version) && version > 0)) {
    refuse(`its version must be a whole number above 0, but is ${preview(version)}`);
  }
  if (step.ttl !== undefined && step.clockTtl !== undefined) {
    refuse("it can have a ttl or a clockTtl, but not both");
  }
  const [ttl, clockTtl] = (["ttl", "clockTtl"] as const).map((key) =>
    step[key] === undefined ? undefined : milliseconds(step[key], `The ${key} of "${name}"`)
  );
  const taps = inputs.map((input) => input.tap);
  if (order === "event-time" || step.onTimer || ttl !== undefined) {
    for (const tap of taps) requireEventTime(name, tap);
  }
  const sides = new Map<string, number>();
  const spec = { ...step, name, ttl, clockTtl, sides } as ProcessSpec;
  const tap = addStep(name, taps, {
    behavior: { create: (context) => new ProcessOperator(spec, context) },
    signature,
    version: version === undefined
      ? undefined
      : { number: version, migrates: migrate !== undefined },
  });
  return {
    tap,
    side: ({ name }) => ({ ...tap, port: sides.getOrInsert(name, SECOND_PORT + 1 + sides.size) }),
  };
}
