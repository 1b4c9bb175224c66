import type { Shape } from "./actions.ts";

/** A type in a Delta table's schema. */
export type DeltaType =
  | string
  | { type: "array"; elementType: DeltaType; containsNull: boolean }
  | {
    type: "struct";
    fields: { name: string; type: DeltaType; nullable: boolean; metadata: object }[];
  };

/** Whether a table takes some rows. It may allow null where they never have it. */
export function fits(rows: Shape, table: Shape): boolean {
  return String(rows.partitionColumns) === String(table.partitionColumns) &&
    typeFits(JSON.parse(rows.schemaString), JSON.parse(table.schemaString));
}

function typeFits(own: DeltaType, theirs: DeltaType): boolean {
  if (typeof own === "string" || typeof theirs === "string") return own === theirs;
  if (own.type === "array") {
    return theirs.type === "array" && (theirs.containsNull || !own.containsNull) &&
      typeFits(own.elementType, theirs.elementType);
  }
  return theirs.type === "struct" && own.fields.length === theirs.fields.length &&
    own.fields.every(({ name, type, nullable }) => {
      const other = theirs.fields.find((each) => each.name === name);
      return other !== undefined && (other.nullable || !nullable) && typeFits(type, other.type);
    });
}
