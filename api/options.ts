import { z } from "zod";
import { parseDuration } from "../runtime/time/duration.ts";
import { preview, WeirError } from "../runtime/failures/errors.ts";
import type { OptionInfo } from "../runtime/graph/job.ts";
import { isTimeZone } from "../runtime/time/zones.ts";
import type { OptionSchema } from "./zod.ts";

/** The flag of an option: `tweetZone` and `tweet_zone` are both `--tweet-zone`. */
export function flagOf(name: string): string {
  return `--${name.replace(/(?<=[a-z\d])(?=[A-Z])|_/g, "-").toLowerCase()}`;
}

/**
 * An option such as `--gap 5m`, which the job gets as milliseconds.
 *
 * ```ts
 * import { durationOption, z } from "@weir/flow";
 *
 * const options = z.object({ gap: durationOption().prefault("5m") });
 * ```
 */
export function durationOption(least = 0): OptionSchema<number, string> {
  return z.string().transform((text, context) => {
    const length = parseDuration(text);
    if (length !== undefined && length >= least && Number.isSafeInteger(length)) return length;
    const message = length === undefined || length >= least
      ? "expected a duration such as 200ms, 30s, 5m, 1h or 7d"
      : `expected at least ${least}ms`;
    context.addIssue({ code: "custom", message });
    return z.NEVER;
  });
}

/** An option that takes a time zone, such as `UTC`, `Europe/Oslo` or `+02:00`. */
export function zoneOption(): OptionSchema<string, string> {
  return z.string().refine(isTimeZone, "expected a time zone such as America/New_York");
}

export function describeOptions(schema: z.ZodObject): OptionInfo[] {
  type Property = z.core.JSONSchema.JSONSchema;
  const described = z.toJSONSchema(schema, { io: "input", unrepresentable: "any" });
  return Object.entries(described.properties as Record<string, Property>).map(
    ([name, property]) => {
      const list = property.type === "array";
      const { type, enum: choices } = (list ? property.items ?? {} : property) as Property;
      return {
        name,
        flag: flagOf(name),
        type: type === "boolean"
          ? type
          : type === "number" || type === "integer"
          ? "number"
          : "string",
        list,
        required: described.required?.includes(name) ?? false,
        description: property.description,
        choices: choices?.map(String),
        default: property.default,
      };
    },
  );
}

/** Checks options, and words the first problem in terms of its flag. */
export function parseOptions<S extends z.ZodObject>(
  schema: S,
  given: Record<string, unknown>,
): z.output<S> {
  const result = schema.safeParse(given, { reportInput: true });
  if (result.success) return result.data;
  const { path: [name], message, input } = result.error.issues[0]!;
  if (typeof name !== "string") throw new WeirError(message);
  if (given[name] === undefined && input === undefined) {
    throw new WeirError(`${flagOf(name)} is required. Pass it, or see --help`);
  }
  const problem = message.replace(/^(Invalid (input|option)|Too (small|big)): /, "");
  throw new WeirError(`${flagOf(name)} cannot be ${preview(input ?? given[name])}: ${problem}`);
}
