import type { ConnectorContext } from "../../runtime/contracts/connector.ts";
import { SKIPPED } from "../common/schema.ts";
import { FieldReader } from "./fields/reader.ts";
import { CSV, type Layout } from "./layout.ts";
import type { FieldOptions } from "./options.ts";

/** Makes records of one file's rows: first the fields, and then the job's schema. */
export class Records<T> {
  readonly fields: FieldReader;
  readonly #check: (row: unknown) => T;
  readonly #zoneFlag: string | undefined;
  #saidZone = false;

  constructor(layout: Layout, options: FieldOptions, check: (row: unknown) => T) {
    const headings = layout.format === CSV ? layout.headings : undefined;
    this.fields = new FieldReader(options, layout.conventions, headings);
    this.#check = check;
    this.#zoneFlag = options.zoneFlag;
  }

  /** Throws the reason if the row is to be rejected. */
  readonly recordOf = (row: unknown): T | typeof SKIPPED =>
    this.fields.read(row) ? this.#check(row) : SKIPPED;

  /** The message names no file, so a run says it once. */
  sayAssumptions({ warn }: ConnectorContext): void {
    if (this.#saidZone || !this.fields.times.assumedZone) return;
    this.#saidZone = true;
    warn(
      `Times that state no zone are taken for UTC. If they are local, set ${
        this.#zoneFlag ?? "the zone option"
      }`,
    );
  }
}
