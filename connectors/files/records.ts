import type { ConnectorContext } from "../../runtime/contracts/connector.ts";
import { SKIPPED, StringExpected } from "../common/schema.ts";
import { FieldReader } from "./fields/reader.ts";
import { isQuotedEmpty, type Row } from "./fields/values.ts";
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
    this.#check = headings ? withEmptyStrings(check) : check;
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

/** A cell written `""` is an empty string where the schema needs one. A number must not become 0. */
function withEmptyStrings<T>(check: (row: unknown) => T): (row: unknown) => T {
  return (row) => {
    while (true) {
      try {
        return check(row);
      } catch (error) {
        if (!(error instanceof StringExpected) || !isQuotedEmpty(row, error.field)) throw error;
        if ((row as Row)[error.field] !== undefined) throw error;
        (row as Row)[error.field] = "";
      }
    }
  };
}
