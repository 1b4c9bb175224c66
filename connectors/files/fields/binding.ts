import type { WrittenZone } from "../../common/time/written.ts";
import type { Field } from "../options.ts";

/** Where in a row a value may be. */
export interface Column {
  key: string | symbol;
  /** The way on from there, through objects. */
  rest: string[] | undefined;
  /** For a name that proves little: which values count. */
  accepts: ((value: unknown) => boolean) | undefined;
  /** Whether its heading is one of the field's names, has their words, or is a fallback name. */
  match: "name" | "words" | "fallback";
  /** What its heading states. */
  zone: WrittenZone | undefined;
}

/** A field, and the columns that rows of one shape have for it. */
export interface Binding {
  name: string;
  field: Field;
  /** The preferred one first. */
  columns: Column[];
  /** For a time. */
  clocks: Column[];
  zones: Column[];
}
