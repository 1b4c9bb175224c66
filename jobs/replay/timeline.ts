/**
 * Merges finite sources into one split in order of time. It opens a source's split only when its
 * earliest time comes, so sorted files need little memory.
 *
 * @module
 */
import { setTimeout as sleep } from "node:timers/promises";
import type { Input, ReadContext, Source, SourceBatch, Split, Unreadable } from "@weir/flow";
import Queue from "tinyqueue";
import type { Message } from "./messages.ts";
import { Pacer, type Pacing } from "./pacer.ts";

/** A source, and the messages that each of its records stands for, oldest first. */
export interface Track {
  source: Source<unknown>;
  messagesOf(record: unknown): Iterator<Message>;
  /** The most milliseconds from a record's first message to its last. */
  span: number;
}

export function track<T>(
  source: Source<T>,
  messagesOf: (record: T) => Iterator<Message>,
  span = 0,
): Track {
  return { source, messagesOf, span };
}

/** One of a track's splits. */
interface Part {
  track: number;
  /** Among its track's inputs. */
  input: number;
  position: unknown;
  size: number;
  earliest: number;
  latest: number;
}

/** A message's place in the order. */
interface Place {
  time: number;
  part: number;
  record: number;
}

export interface Cursor {
  /** The oldest first. */
  parts: Part[];
  /** How many parts have reported their rejected records. */
  opened: number;
  /** The last message that was given. */
  last: Place;
  /** The milliseconds from the newest message to when the replay began. */
  shift: number;
}

/** The next message of a record. */
interface Waiting extends Place {
  message: Message;
  rest: Iterator<Message>;
  position: number;
  size: number;
}

/** A long wait is cut into pieces that no timer overflows on. */
const LONGEST_SLEEP = 60_000;

function compare(a: Place, b: Place): number {
  return a.time - b.time || a.part - b.part || a.record - b.record;
}

export function timeline(
  tracks: readonly Track[],
  pacing: Pacing,
): Source<Message, Cursor, unknown[]> {
  return {
    bounded: true,
    async inputs(previous, context): Promise<Input[]> {
      const lists = await Promise.all(
        tracks.map(({ source }, track) => source.inputs(own(previous, track), context)),
      );
      return lists.flatMap((inputs, track) =>
        inputs.map((input) => ({ ...input, hint: `${track}${input.hint ?? ""}` }))
      );
    },
    async survey(context): Promise<unknown[]> {
      const findings: unknown[] = [];
      for (const [track, { source, messagesOf }] of tracks.entries()) {
        const timeOf = (record: unknown): number => messagesOf(record).next().value.time;
        findings.push(
          await source.survey?.({
            ...context,
            inputs: own(context.inputs, track),
            timeOf,
            exact: true,
          }),
        );
      }
      return findings;
    },
    async splits(inputs, findings, context): Promise<Split<Cursor>[]> {
      const parts: Part[] = [];
      for (const [track, { source, span }] of tracks.entries()) {
        const splits = await source.splits(
          own(inputs, track),
          findings.map((each) => each[track]),
          context,
        );
        for (const { input, position, size = 0, times } of splits) {
          parts.push({
            track,
            input,
            position,
            size,
            earliest: times!.earliest,
            latest: times!.latest + span,
          });
        }
      }
      parts.sort((a, b) => a.earliest - b.earliest);
      const shift = Math.floor(context.clock.now()) -
        parts.reduce((newest, part) => Math.max(newest, part.latest), -Infinity);
      const position = { parts, shift, opened: 0, last: { time: -Infinity, part: 0, record: 0 } };
      return [{ input: 0, position, size: parts.reduce((sum, part) => sum + part.size, 0) }];
    },
    read: (cursor, context) =>
      merge(cursor, tracks, new Pacer(pacing, context.clock, cursor.shift), context),
    async close(): Promise<void> {
      for (const { source } of tracks) await source.close?.();
    },
  };
}

/** A track's own inputs. The hint of each starts with the track's number. */
function own(inputs: readonly Input[], track: number): Input[] {
  return inputs.filter(({ hint }) => hint![0] === `${track}`).map((input) => ({
    ...input,
    hint: input.hint!.slice(1),
  }));
}

async function* merge(
  from: Cursor,
  tracks: readonly Track[],
  pacer: Pacer,
  context: ReadContext,
): AsyncGenerator<SourceBatch<Message, Cursor>> {
  const { parts } = from, queue = new Queue<Waiting>([], compare);
  let { last, opened } = from;
  const enqueue = (record: Omit<Waiting, "message" | "time">): void => {
    for (let next; !(next = record.rest.next()).done;) {
      const waiting = { ...record, message: next.value, time: next.value.time };
      if (compare(waiting, from.last) > 0) return queue.push(waiting);
    }
  };
  const open = async (part: number): Promise<Unreadable[]> => {
    const { track, input, position, latest } = parts[part]!,
      { source, messagesOf } = tracks[track]!;
    if (part < from.opened && latest < from.last.time) return [];
    const inputs = own(context.inputs, track), rejected: Unreadable[] = [];
    let record = 0;
    for await (const batch of source.read(position, { ...context, inputs })) {
      const size = (batch.size ?? 0) / batch.records.length;
      batch.records.forEach((each, i) =>
        enqueue({
          part,
          record: record++,
          rest: messagesOf(each),
          position: batch.positions[i]!,
          size,
        })
      );
      for (const each of batch.rejected ?? []) {
        rejected.push({ ...each, input: inputs[input]!.name });
      }
    }
    return part < from.opened ? [] : rejected;
  };
  for (let part = 0; part < parts.length || queue.length > 0;) {
    const horizon = parts[part]?.earliest ?? Infinity;
    const batch = { records: [] as Message[], positions: [] as number[], size: 0 };
    while (
      queue.length > 0 && queue.peek()!.time < horizon && batch.records.length < context.batchSize
    ) {
      const delay = pacer.delayOf(queue.peek()!.time);
      if (delay > 0 && batch.records.length > 0) break;
      if (delay > 0) {
        await sleep(Math.min(Math.ceil(delay), LONGEST_SLEEP), undefined, {
          signal: context.signal,
        }).catch(() => {});
        if (context.signal.aborted) return;
        continue;
      }
      const { message, time, ...rest } = queue.pop()!;
      last = { time, part: rest.part, record: rest.record };
      batch.records.push(pacer.dated(message));
      batch.positions.push(rest.position);
      batch.size += rest.size;
      enqueue({ ...rest, size: 0 });
    }
    const rejected = batch.records.length === 0 ? await open(part++) : [];
    opened = Math.max(opened, part);
    yield { ...batch, rejected, next: { ...from, opened, last } };
  }
}
