import { preview, WeirError } from "../../runtime/failures/errors.ts";
import type { Shape } from "../common/delta/actions.ts";
import type { DeltaType } from "../common/delta/shape.ts";
import type { Field } from "../parquet/fields.ts";
import type { Layout } from "../parquet/table.ts";

/** Folders of periods are no partitions to Delta. Readers skip their files by the times in the log. */
export function shapeOf({ fields, inFolders }: Layout, table: string): Shape {
  return {
    schemaString: JSON.stringify(structOf(fields, table)),
    partitionColumns: [...inFolders],
  };
}

function structOf(fields: readonly Field[], table: string): DeltaType {
  const names = fields.map(({ name }) => name.toLowerCase());
  const unfit = fields.find(({ name }, index) =>
    /^$|[ ,;{}()\n\t=]/.test(name) || names.indexOf(name.toLowerCase()) < index
  );
  if (unfit) {
    throw new WeirError(
      `Column ${
        preview(unfit.label)
      } of ${table} needs another name. Delta takes none with a space or ` +
        "any of ,;{}()= and no two that differ only in case",
    );
  }
  return {
    type: "struct",
    fields: fields.map((field) => ({
      name: field.name,
      type: typeOf(field, table),
      nullable: field.nullable,
      metadata: {},
    })),
  };
}

function typeOf(field: Field, table: string): DeltaType {
  if (field.kind === "struct") {
    // Spark refuses to write a null struct with a field that may not be null, even to compact files.
    return structOf(field.fields.map((each) => ({ ...each, nullable: true })), table);
  }
  if (field.kind !== "list") return field.kind === "int64" ? "long" : field.type;
  const { element } = field;
  return { type: "array", elementType: typeOf(element, table), containsNull: element.nullable };
}
