/**
 * Prometheus's text format. The usual library for it has a dependency on which `deno compile` crashes.
 *
 * @module
 */
export const CONTENT_TYPE = "text/plain; version=0.0.4; charset=utf-8";

/** A value that is unknown gives no sample. */
export type Sample = [value: number | null | undefined, labels?: Record<string, string | number>];

/** One metric's lines. Samples with the same labels are added up. */
export function metricText(name: string, help: string, samples: readonly Sample[]): string {
  const sums = new Map<string, number>();
  for (const [value, labels = {}] of samples) {
    const key = Object.entries(labels).map(([label, text]) => `${label}="${escaped(`${text}`)}"`)
      .join();
    if (typeof value === "number") sums.set(key, (sums.get(key) ?? 0) + value);
  }
  return [
    `# HELP ${name} ${help}`,
    `# TYPE ${name} ${name.endsWith("_total") ? "counter" : "gauge"}`,
    ...sums.entries().map(([key, sum]) => `${name}{${key}} ${`${sum}`.replace("Infinity", "Inf")}`),
    "",
  ].join("\n");
}

function escaped(text: string): string {
  return text.replace(/["\\]/g, "\\$&").replaceAll("\n", "\\n");
}
