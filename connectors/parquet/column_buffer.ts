import { fieldMisfit, type Leaf } from "./fields.ts";
import { Levels } from "./levels.ts";
import { PlainValues } from "./plain_values.ts";

/** Gathers one leaf of each row: its values, and the levels that say where in the row each was. */
export class ColumnBuffer {
  readonly values: PlainValues;
  /** One of each for every value, null and empty list, unless the leaf's greatest level is 0. */
  readonly definitions: Levels;
  readonly repetitions: Levels;
  readonly #table: string;

  /** `spent` is a buffer that has been written out, whose memory this one takes over. */
  constructor(readonly leaf: Leaf, table: string, spent?: ColumnBuffer) {
    this.#table = table;
    this.values = new PlainValues(leaf.scalar, spent?.values);
    this.definitions = new Levels(spent?.definitions);
    this.repetitions = new Levels(spent?.repetitions);
  }

  append(rows: readonly object[]): void {
    const column = this.leaf.path[0]!;
    for (let i = this.values.addQuickly(rows, column, this.definitions); i < rows.length; i++) {
      this.#addField(rows[i]!, 0, 0, 0, 0);
    }
  }

  #addField(
    holder: object,
    depth: number,
    definition: number,
    repetition: number,
    lists: number,
  ): void {
    const field = this.leaf.path[depth]!, value = field.read(holder);
    if (this.#add(value, depth, definition, repetition, lists)) return;
    throw fieldMisfit(field, value, this.#table);
  }

  /**
   * Adds a value of the field at a depth of the path, if it fits. The levels are those of what holds
   * it, which lies within so many lists.
   */
  #add(
    value: unknown,
    depth: number,
    definition: number,
    repetition: number,
    lists: number,
  ): boolean {
    const { kind, nullable } = this.leaf.path[depth]!;
    if (value === null || value === undefined) {
      return nullable && this.#mark(definition, repetition);
    }
    if (nullable) definition++;
    if (kind === "struct") {
      if (typeof value !== "object" || Array.isArray(value)) return false;
      this.#addField(value, depth + 1, definition, repetition, lists);
      return true;
    }
    if (kind !== "list") return this.values.add(value) && this.#mark(definition, repetition);
    if (!Array.isArray(value)) return false;
    for (let i = 0; i < value.length; i++) {
      const repeats = i === 0 ? repetition : lists + 1;
      if (!this.#add(value[i], depth + 1, definition + 1, repeats, lists + 1)) return false;
    }
    return value.length > 0 || this.#mark(definition, repetition);
  }

  #mark(definition: number, repetition: number): true {
    if (this.leaf.definition > 0) this.definitions.push(definition);
    if (this.leaf.repetition > 0) this.repetitions.push(repetition);
    return true;
  }
}
