import type { SchemaTree } from "hyparquet";
import type { Unscaled } from "../common/decimals.ts";

type Convert = (value: unknown) => unknown;

/**
 * Takes a schema's decimals out of the library's hands, which would make 19.990000000000002 of
 * 19.99. Gives the function that turns their raw digits into their values, if there are any.
 */
export function takeOverDecimals(
  { element, children }: SchemaTree,
  valueOf: (unscaled: Unscaled, scale: number) => unknown,
): Convert | undefined {
  const within = (child: SchemaTree): Convert | undefined => takeOverDecimals(child, valueOf);
  const kind = element.converted_type ?? element.logical_type?.type;
  if (kind === "DECIMAL") {
    const scale = element.logical_type?.type === "DECIMAL"
      ? element.logical_type.scale
      : element.scale ?? 0;
    element.converted_type = element.logical_type = undefined;
    return overEach((unscaled) => valueOf(unscaled as Unscaled, scale));
  }
  const [entries] = children;
  if (kind === "LIST") {
    return within(entries!.children.length === 1 ? entries!.children[0]! : entries!);
  }
  const ofValues = kind === "MAP" && entries!.children[1] && within(entries!.children[1]);
  const fields = new Map(
    kind === "MAP" ? [] : children.map((child) => [child.element.name, within(child)]),
  );
  if (!ofValues && !fields.values().some(Boolean)) return undefined;
  return overEach((value) => {
    const parts = value as Record<string, unknown>;
    for (const name in parts) {
      const convert = ofValues || fields.get(name);
      if (convert) parts[name] = convert(parts[name]);
    }
    return parts;
  });
}

/** Reaches into lists, and leaves nulls alone. */
function overEach(convert: Convert): Convert {
  const apply: Convert = (value) =>
    value === null || value === undefined
      ? null
      : Array.isArray(value)
      ? value.map(apply)
      : convert(value);
  return apply;
}
