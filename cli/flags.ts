import { type OptionInfo, WeirError } from "@weir/flow";

/** The environment variable that stands in for a flag: `WEIR_TWEET_ZONE` for `--tweet-zone`. */
export function variableOf(flag: string): string {
  return `WEIR_${flag.slice(2).replaceAll("-", "_").toUpperCase()}`;
}

/** The options that the arguments set, or failing them the environment, by name. */
export function readFlags(
  args: readonly string[],
  options: readonly OptionInfo[],
  environment: (name: string) => string | undefined = (name) => Deno.env.get(name),
): Record<string, unknown> {
  const given = textsOf(args, options);
  const values: Record<string, unknown> = {};
  for (const option of options) {
    const inherited = environment(variableOf(option.flag));
    const texts = given.get(option) ?? (inherited ? [inherited] : undefined);
    if (!texts) continue;
    // Choices hold no commas, but paths may.
    const items = option.list && option.choices
      ? texts.flatMap((text) => text.split(/ *, */))
      : texts;
    const parsed = items.map((text) => valueOf(option, text));
    values[option.name] = option.list ? parsed : parsed.at(-1);
  }
  return values;
}

function textsOf(
  args: readonly string[],
  options: readonly OptionInfo[],
): Map<OptionInfo, string[]> {
  const given = new Map<OptionInfo, string[]>();
  let open: OptionInfo | undefined;
  for (let i = 0; i < args.length; i++) {
    const arg = args[i]!;
    if (arg === "--") continue;
    if (!arg.startsWith("-") || arg === "-") {
      // A shell expands `--tweets *.jsonl` into several values.
      if (!open?.list) {
        throw new WeirError(
          `Unexpected ${JSON.stringify(arg)}. Put a flag before it, or see --help`,
        );
      }
      given.get(open)!.push(arg);
      continue;
    }
    const [, flag, attached] = /^([^=]*)(?:=(.*))?$/s.exec(arg)!;
    const negated = options.find((each) =>
      each.type === "boolean" && flag === `--no-${each.flag.slice(2)}`
    );
    open = options.find((each) => each.flag === flag) ?? negated;
    if (!open) throw new WeirError(`Unknown flag ${flag}. ${suggestion(flag!, options)}`);
    let text = attached ?? (open.type === "boolean" ? String(open !== negated) : undefined);
    if (text === undefined && !args[i + 1]?.startsWith("--")) text = args[++i];
    if (text === undefined) throw new WeirError(`${flag} needs a value. See --help`);
    given.getOrInsert(open, []).push(text);
  }
  return given;
}

/** The values of some options, out of those of more. */
export function valuesOf(
  options: readonly OptionInfo[],
  values: Record<string, unknown>,
): Record<string, unknown> {
  return Object.fromEntries(
    Object.entries(values).filter(([name]) => options.some((option) => option.name === name)),
  );
}

function valueOf({ flag, type }: OptionInfo, text: string): unknown {
  if (type === "string") return text;
  if (type === "number" && text.trim() !== "" && Number.isFinite(Number(text))) return Number(text);
  if (type === "boolean" && /^(true|false|1|0)$/.test(text)) return text === "true" || text === "1";
  const expected = type === "number" ? "a number" : "true or false";
  throw new WeirError(`${flag} cannot be ${JSON.stringify(text)}: expected ${expected}`);
}

function suggestion(flag: string, options: readonly OptionInfo[]): string {
  const likeness = (other: string): number =>
    pairs(flag).intersection(pairs(other)).size / pairs(flag).union(pairs(other)).size;
  const [best] = options.map((option) => option.flag).sort((a, b) => likeness(b) - likeness(a));
  return best && likeness(best) >= 0.4 ? `Did you mean ${best}?` : "See --help";
}

/** A flag's pairs of neighbouring letters. */
function pairs(flag: string): Set<string> {
  const name = flag.replace(/^-*/, " ");
  return new Set(Array.from(name, (_, i) => name.slice(i, i + 2)));
}
