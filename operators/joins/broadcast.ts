import { type Batch, owned } from "../../runtime/records/batch.ts";
import { blame } from "../../runtime/failures/errors.ts";
import { sourcesOf } from "../../runtime/graph/graph.ts";
import type { Key } from "../../runtime/records/keys.ts";
import type { Operator, OperatorContext } from "../../runtime/contracts/operator.ts";
import type { StoredTables, Tables } from "../../runtime/state/table.ts";
import { TimeOrder } from "../../runtime/state/time_order.ts";
import type { BroadcastSnapshot } from "../snapshots.ts";
import { addStep, hasEventTime, type Tap } from "../tap.ts";
import { type JoinKind, type JoinOptions, keepsUnmatched } from "./pair.ts";

/** Options of a broadcast join. */
export interface JoinKeys<T, R, J extends JoinKind> extends JoinOptions<J> {
  /** The key to look up for a record. Without one, the record matches nothing. */
  key(record: T): Key | null | undefined;
  /** The key of a row in the table. A later row replaces an earlier one. */
  tableKey(row: R): Key;
}

interface Spec extends JoinKeys<unknown, unknown, JoinKind> {
  name: string;
  outer: boolean;
  /** Which table a record meets: the one at its event time, the complete one, or the one so far. */
  mode: "versioned" | "complete" | "changing";
}

const TABLE = 0, RECORDS = 1;

export function addBroadcastJoin(
  name: string,
  [records, table]: [Tap, Tap],
  options: JoinKeys<unknown, unknown, JoinKind>,
): Tap {
  const finite = sourcesOf(table).every(({ source }) => source.bounded);
  const mode = hasEventTime(records) && hasEventTime(table)
    ? "versioned"
    : finite
    ? "complete"
    : "changing";
  const spec: Spec = { ...options, name, mode, outer: keepsUnmatched(name, options) };
  // With the same watermarks, all workers have the same table at a barrier.
  return addStep(name, [{ ...table, broadcast: "records" }, {
    ...records,
    broadcast: "watermarks",
  }], {
    behavior: { create: (context) => new BroadcastJoin(spec, context) },
    signature: `a broadcast join to a ${mode} table`,
  });
}

class BroadcastJoin implements Operator {
  readonly #spec: Spec;
  readonly #context: OperatorContext;
  #table: BroadcastSnapshot["table"] = new Map();
  readonly #held: TimeOrder;
  readonly #waiting: Batch[] = [];
  /** By input. */
  readonly #watermarks: [number, number] = [-Infinity, -Infinity];
  #restored = false;

  constructor(spec: Spec, context: OperatorContext) {
    this.#spec = spec;
    this.#held = new TimeOrder(context.tuning.looseLimit);
    this.#context = context;
  }

  get watermark(): number {
    if (this.#spec.mode === "versioned") return Math.min(...this.#watermarks);
    return this.#waitsForTable ? -Infinity : this.#watermarks[RECORDS];
  }

  process(batch: Batch, input: number): void {
    const { values, times, origins } = batch;
    if (this.#spec.mode === "versioned") this.#held.add(batch, input);
    else if (input === RECORDS && this.#waitsForTable) this.#waiting.push(owned(batch));
    else values.forEach((value, i) => this.#take(value, times[i]!, origins[i]!, input));
  }

  advanceInput(watermark: number, input: number): void {
    this.#watermarks[input] = watermark;
    this.#held.takeBefore(this.watermark, this.#take);
    if (this.#waitsForTable) return;
    for (const batch of this.#waiting.splice(0)) this.process(batch, RECORDS);
  }

  snapshot(): BroadcastSnapshot {
    return { kind: "broadcast", table: this.#table, waiting: this.#waiting };
  }

  tables(): Tables {
    return new Map([["held", this.#held]]);
  }

  restore({ table, waiting }: BroadcastSnapshot, tables: StoredTables, heir: boolean): void {
    this.#table = table;
    this.#held.restore(tables.get("held")!, (_, input) => input === TABLE ? !this.#restored : heir);
    if (heir) { for (const batch of waiting) this.#waiting.push(batch); }
    this.#restored = true;
  }

  get #waitsForTable(): boolean {
    return this.#spec.mode === "complete" && this.#watermarks[TABLE] < Infinity;
  }

  readonly #take = (record: unknown, time: number, origin: number, input: number): void => {
    try {
      if (input === TABLE) return this.#store(record, time, origin);
      const found = this.#table.get(this.#spec.key(record)!);
      if (found || this.#spec.outer) {
        this.#context.output.add({ left: record, right: found ? found.row : null }, time, origin);
      }
    } catch (error) {
      throw blame(this.#spec.name, { record, origin }, error);
    }
  };

  #store(row: unknown, time: number, origin: number): void {
    const key = this.#spec.tableKey(row), known = this.#table.get(key);
    // The rows of a finite table arrive in any order, but the last in the input has to win.
    const outdated = this.#spec.mode === "complete" && known &&
      (time - known.time || origin - known.origin) < 0;
    if (!outdated) this.#table.set(key, { row, time, origin });
  }
}
