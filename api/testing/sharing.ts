/**
 * Finds a changed record that alters a result. Steps share records without copying them, so a change
 * may or may not do harm. A test that sees one runs again with a copy for each step, and compares.
 *
 * @module
 */
import { isDeepStrictEqual } from "node:util";
import type { OperatorContext } from "../../runtime/contracts/operator.ts";
import type { Source } from "../../runtime/contracts/source.ts";
import { preview, WeirError } from "../../runtime/failures/errors.ts";
import { holdsState, type OperatorNode } from "../../runtime/graph/graph.ts";
import type { Plan } from "../../runtime/graph/plan.ts";
import { type Batch, Collector } from "../../runtime/records/batch.ts";
import { isPlainData } from "../../runtime/state/instances.ts";
import { difference } from "./difference.ts";

/** Gives what is to go on in a record's place. */
type Hook = (record: unknown, step: string) => unknown;

/** A copy of plain data. Anything else can't be copied faithfully, and stays as it is. */
export function plainCopy<T>(record: T): T {
  try {
    return typeof record === "object" && isPlainData(record) ? structuredClone(record) : record;
  } catch {
    return record;
  }
}

/** Remembers each record as it was emitted. */
export class RecordWatch {
  readonly #emitted = new Map<unknown, { step: string; original: unknown }>();

  readonly note: Hook = (record, step) => {
    const original = this.#emitted.has(record) ? record : plainCopy(record);
    if (!Object.is(original, record)) this.#emitted.set(record, { step, original });
    return record;
  };

  /** A record that has been changed since, and the step that emitted it. */
  get change(): { step: string; original: unknown } | undefined {
    return this.#emitted.entries()
      .find(([record, { original }]) => !isDeepStrictEqual(plainCopy(record), original))?.[1];
  }

  forget(): void {
    this.#emitted.clear();
  }

  /** Has a plan's records noted. */
  watching(plan: Plan): Plan {
    return hooked(plan, this.note, (record) => record);
  }

  /** Gives each step of a plan records of its own, and the sources' as they first were. */
  isolating(plan: Plan): Plan {
    const emitted: Hook = (record) => plainCopy(this.#emitted.get(record)?.original ?? record);
    return hooked(plan, emitted, plainCopy);
  }
}

/** Throws if a sink got other records than it does when nothing is shared. */
export function requireUnaltered(
  { step, original }: NonNullable<RecordWatch["change"]>,
  sink: string,
  [shared, isolated]: [readonly unknown[], readonly unknown[]],
): void {
  const { extra, missing } = difference(shared, isolated);
  if (extra.length + missing.length === 0) return;
  const listed = (records: unknown[]): string =>
    records.length > 0 ? preview(records[0]) : "nothing";
  throw new WeirError(
    `The record ${preview(original)} was changed after step "${step}" had emitted it, so ` +
      `"${sink}" got ${listed(extra)} in place of ${listed(missing)}. Steps share records: ` +
      "make a new one instead of changing it, and emit a copy of state",
  );
}

function hooked(plan: Plan, emitted: Hook, received: Hook): Plan {
  const readers = plan.nodes.flatMap((node) => node.inputs.map(({ from }) => ({ from, node })));
  for (const node of plan.nodes) {
    if (node.kind === "source") {
      Object.assign(node, {
        source: hookedSource(node.source, (each) => emitted(each, node.name)),
      });
    } else if (node.kind === "operator") {
      // A window step's first half hands its accumulators over, to be changed.
      const combines = !holdsState(node) &&
        readers.some((each) => each.from === node && each.node.name === node.name);
      hookOperator(node, combines ? (record) => record : emitted, received);
    }
  }
  return plan;
}

function hookedSource(
  source: Source<unknown>,
  hook: (record: unknown) => unknown,
): Source<unknown> {
  return new Proxy(source, {
    get(target, name: keyof Source<unknown>): unknown {
      const member = target[name];
      if (name !== "read") return typeof member === "function" ? member.bind(target) : member;
      return async function* (...args: Parameters<Source<unknown>["read"]>) {
        for await (const batch of target.read(...args)) {
          yield { ...batch, records: batch.records.map((record) => hook(record)) };
        }
      };
    },
  });
}

function hookOperator(node: OperatorNode, emitted: Hook, received: Hook): void {
  const { name, behavior } = node;
  const through = (hook: Hook, batch: Batch): Batch => ({
    ...batch,
    values: batch.values.map((record) => hook(record, name)),
  });
  const before = (output: Collector): Collector =>
    new Collector(1, (batch) => output.addAs(emitted(batch.values[0], name), batch, 0));
  const create = (context: OperatorContext): ReturnType<typeof behavior.create> => {
    const sides = new Map<Collector, Collector>();
    const operator = behavior.create({
      ...context,
      output: before(context.output),
      side(port) {
        const side = context.side(port);
        return side && sides.getOrInsertComputed(side, before);
      },
      forward: (batch) => context.forward(through(emitted, batch)),
    });
    const process = operator.process.bind(operator);
    operator.process = (batch, input) => process(through(received, batch), input);
    return operator;
  };
  Object.assign(node, { behavior: { create } });
}
