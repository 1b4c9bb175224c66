import type {
  Operator,
  OperatorContext,
  SnapshotOwner,
  Work,
} from "../../runtime/contracts/operator.ts";
import { blame } from "../../runtime/failures/errors.ts";
import { sourcesOf } from "../../runtime/graph/graph.ts";
import { type Batch, owned } from "../../runtime/records/batch.ts";
import { encodeJoinKey, MISSING } from "../../runtime/records/key_encoding.ts";
import type { AnyKey } from "../../runtime/records/keys.ts";
import type { BatchQueue } from "../../runtime/state/batch_queue.ts";
import type { TimeOrder } from "../../runtime/state/time_order.ts";
import type { ValueState } from "../../runtime/state/value_state.ts";
import type { BroadcastSnapshot } from "../snapshots.ts";
import { addStep, hasEventTime, type Tap } from "../tap.ts";
import { type JoinKind, type JoinOptions, keepsUnmatched } from "./pair.ts";

/** Options of a broadcast join. */
export interface JoinKeys<T, R, J extends JoinKind> extends JoinOptions<J> {
  /** The key to look up for a record. Without one, the record matches nothing. */
  key(record: T): AnyKey | null | undefined;
  /** The key of a row in the table. A later row replaces an earlier one, and one without is ignored. */
  tableKey(row: R): AnyKey | null | undefined;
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
  const waits =
    ({ versioned: "for the watermark", complete: "for the end", changing: undefined } as const)[
      mode
    ];
  // A worker that adopts another's records after a restart must not be past their times.
  return addStep(name, [{ ...table, broadcast: "records" }, {
    ...records,
    broadcast: "watermarks",
    waits,
  }], {
    behavior: { create: (context) => new BroadcastJoin(spec, context) },
    type: { kind: "broadcast join", table: mode },
  });
}

interface Row {
  row: unknown;
  time: number;
  origin: number;
  /** Format 1 has none. */
  ordinal?: number;
}

class BroadcastJoin implements Operator {
  watermark = -Infinity;
  readonly #spec: Spec;
  readonly #context: OperatorContext;
  #table: ValueState<Row>;
  readonly #held: TimeOrder;
  readonly #waiting: BatchQueue;
  /** What it keeps of the snapshot that is being restored. */
  readonly #keeps = { table: false, records: false };
  #restoredRows = -1;

  constructor(spec: Spec, context: OperatorContext) {
    const { state } = context, keeps = this.#keeps;
    this.#spec = spec;
    this.#context = context;
    this.#table = this.#emptyTable();
    this.#held = state.timeOrder(
      "held",
      (_, input) => input === TABLE ? keeps.table : keeps.records,
    );
    this.#waiting = state.batchQueue("waiting", () => keeps.records);
  }

  process(batch: Batch, input: number): void {
    if (this.#spec.mode === "versioned") this.#held.add(batch, input);
    else if (input === RECORDS && this.#waitsForTable) this.#waiting.append(owned(batch));
    else this.#takeAll(batch, input);
  }

  advanceInput(): void {
    const { watermarkOf, defer } = this.#context, records = watermarkOf(RECORDS);
    if (this.#waitsForTable) return;
    const versioned = this.#spec.mode === "versioned";
    defer(this.#advance(versioned ? Math.min(records, watermarkOf(TABLE)) : records));
  }

  snapshot(): BroadcastSnapshot {
    return { kind: "broadcast", heldRows: this.#held.countOf(TABLE) };
  }

  restore({ heldRows = 0, table, waiting }: BroadcastSnapshot, { adopted }: SnapshotOwner): void {
    // Workers may have paused at different times, and only the oldest table suits all their records.
    this.#keeps.table = heldRows > this.#restoredRows;
    this.#keeps.records = adopted;
    if (this.#keeps.table) {
      this.#restoredRows = heldRows;
      this.#table = this.#emptyTable();
      this.#held.discardRestored(TABLE);
      for (const [key, row] of table ?? []) {
        this.#store(key, { ...row, origin: Math.abs(row.origin) });
      }
    }
    for (const { values, times, origins: signed } of adopted && waiting || []) {
      const origins = signed.map(Math.abs), late = signed.map((origin) => origin < 0 ? 1 : 0);
      this.#waiting.append({ values, times, origins, ordinals: undefined, late, lent: false });
    }
  }

  #emptyTable(): ValueState<Row> {
    return this.#context.state.sharedValues("table", () => this.#keeps.table);
  }

  get #waitsForTable(): boolean {
    return this.#spec.mode === "complete" && this.#context.watermarkOf(TABLE) < Infinity;
  }

  *#advance(watermark: number): Work {
    const { quota } = this.#context, held = this.#held;
    for (let batch; (batch = this.#waiting.shift());) {
      this.#takeAll(batch, RECORDS);
      if (quota.left <= 0) yield;
    }
    while (held.earliest < watermark) {
      held.takeSome(watermark, this.#takeSome);
      if (quota.left > 0) continue;
      this.watermark = Math.max(this.watermark, Math.min(held.earliest, watermark));
      yield;
    }
    this.watermark = watermark;
  }

  #takeAll(batch: Batch, input: number): void {
    for (let index = 0; index < batch.values.length; index++) this.#take(batch, index, input);
  }

  readonly #takeSome = (batch: Batch, start: number, end: number, input: number): number => {
    let index = start;
    do this.#take(batch, index++, input); while (index < end && this.#context.quota.left > 0);
    return index;
  };

  #take(batch: Batch, index: number, input: number): void {
    const record = batch.values[index],
      origin = batch.origins[index]!,
      { output, quota } = this.#context;
    quota.left--;
    try {
      if (input === TABLE) {
        const time = batch.times[index]!, ordinal = batch.ordinals?.[index] ?? 0;
        return this.#store(this.#spec.tableKey(record), { row: record, time, origin, ordinal });
      }
      const found = this.#table.peek(encodeJoinKey(this.#spec.key(record)));
      if (found || this.#spec.outer) {
        output.addAs({ left: record, right: found ? found.row : null }, batch, index);
      }
    } catch (error) {
      throw blame(this.#spec.name, { record, origin }, error);
    }
  }

  #store(tableKey: unknown, row: Row): void {
    const key = encodeJoinKey(tableKey);
    if (key === MISSING) return;
    const slot = this.#table.slot(key), known = slot.state;
    // The rows of a finite table arrive in any order, but the last in the input has to win.
    const outdated = this.#spec.mode === "complete" && known &&
      (row.time - known.time || row.origin - known.origin ||
          (row.ordinal ?? 0) - (known.ordinal ?? 0)) < 0;
    if (!outdated) slot.state = row;
  }
}
