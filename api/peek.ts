import type { ConnectorContext } from "../runtime/contracts/connector.ts";
import type { Input, Unreadable } from "../runtime/contracts/source.ts";
import { standaloneContext } from "../runtime/failures/outages.ts";
import type { SourceNode } from "../runtime/graph/graph.ts";
import type { Job } from "../runtime/graph/job.ts";
import { planOf } from "../runtime/graph/plan.ts";
import { systemClock } from "../runtime/time/clock.ts";
import { eventTime } from "../runtime/worker/event_time.ts";

/** How the start of one input is read. */
export interface PeekedInput {
  /** The name of its source. */
  source: string;
  /** Its own name, such as a path. */
  name: string;
  /** What was recognized in it. */
  description?: string;
  /** Its first records, each with its event time in epoch milliseconds if it has one. */
  records: { record: unknown; time?: number }[];
  /** What was rejected among them. */
  rejected: Unreadable[];
  /** What a run would warn of, that it hasn't for an earlier input. */
  warnings: string[];
}

/**
 * Reads the first `count` records of each input of a job's finite sources, one input after another.
 * It runs nothing and writes nothing.
 */
export async function* peek(
  job: Job,
  options: Record<string, unknown> = {},
  count = 5,
): AsyncGenerator<PeekedInput> {
  const said = new Set<string>(), warnings: string[] = [];
  const warn = (message: string): void =>
    void (said.size < said.add(message).size && warnings.push(message));
  const context = { ...standaloneContext(job.name, systemClock), warn };
  for (const node of planOf(job.build(options, "out").graph).sources) {
    if (!node.source.bounded) continue;
    try {
      for (const input of await node.source.inputs([], context)) {
        const { name, description } = input, start = await startOf(node, input, count, context);
        yield { source: node.name, name, description, ...start, warnings: warnings.splice(0) };
      }
    } finally {
      await node.source.close?.();
    }
  }
}

async function startOf(
  { source, timeOf }: SourceNode,
  input: Input,
  count: number,
  connector: ConnectorContext,
): Promise<Pick<PeekedInput, "records" | "rejected">> {
  const records: PeekedInput["records"] = [], rejected: Unreadable[] = [];
  const surveyed = new AbortController(), read = new AbortController(), inputs = [input];
  const context = { ...connector, inputs, batchSize: count, signal: read.signal };
  // The first pass may end at the first record, which leaves the splits at the input's start.
  const firstPass = { signal: surveyed.signal, timeOf: (): number => (surveyed.abort(), 0) };
  const findings = await source.survey?.({
    ...context,
    ...firstPass,
    worker: 0,
    workers: 1,
    exact: true,
  });
  reading: for (const { position } of await source.splits(inputs, [findings], context)) {
    for await (const batch of source.read(position, context)) {
      for (const record of batch.records) {
        records.push({ record, time: timeOrNone(timeOf, record) });
      }
      rejected.push(...batch.rejected ?? []);
      if (records.length + rejected.length >= count) break reading;
    }
  }
  read.abort();
  return { records, rejected };
}

function timeOrNone(timeOf: SourceNode["timeOf"], record: unknown): number | undefined {
  try {
    return timeOf && eventTime(timeOf, record);
  } catch {
    return undefined;
  }
}
