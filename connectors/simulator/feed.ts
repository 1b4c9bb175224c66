import { type Clock, sleep } from "../../runtime/time/clock.ts";
import type { Source, Split } from "../../runtime/contracts/source.ts";

interface Feed<T, S> {
  name: string;
  seed: number;
  /** In milliseconds. */
  tick: number;
  /** What a finite feed covers, if it is first read at a time. */
  spanAt?(now: number): { start: number; end: number };
  first: S;
  /** The records of the tick that starts at `time`, and the state after them. */
  at(time: number, state: S): [T[], S];
  ticksASplit: number;
}

interface Position<S> {
  /** The time from which records are numbered. */
  origin: number;
  time: number;
  end: number;
  /** How many of this tick's records have been read. */
  done: number;
  state: S;
}

/** No tick has more records, so a tick and an index make a position. */
const RECORDS_A_TICK = 1024;

/** A source of records that are made up tick by tick. */
export function feed<T, S>(
  { name, seed, tick, spanAt, first, at, ticksASplit }: Feed<T, S>,
): Source<T, Position<S>> {
  const untilOver = async (time: number, clock: Clock, signal: AbortSignal): Promise<void> => {
    if (!spanAt && time + tick > clock.now()) await sleep(clock, time + tick - clock.now(), signal);
  };
  return {
    bounded: spanAt !== undefined,
    inputs: () => [{ name, version: `seed ${seed}${spanAt ? "" : ", live"}` }],
    splits(): Split<Position<S>>[] {
      const from = (time: number, end: number): Position<S> => ({
        origin: span?.start ?? 0,
        time,
        end,
        done: 0,
        state: first,
      });
      const now = Math.floor(Date.now() / tick) * tick, span = spanAt?.(now);
      if (!span) return [{ input: 0, position: from(now, Infinity) }];
      const splits: Split<Position<S>>[] = [];
      for (let time = span.start, end; time < span.end; time = end) {
        end = Math.min(time + ticksASplit * tick, span.end);
        const position = from(time, end), size = (end - time) / tick;
        const times = { earliest: time, latest: end, disorder: 0 };
        splits.push({ input: 0, position, size, times });
      }
      return splits;
    },
    async *read({ origin, time, end, done, state }, { batchSize, clock, signal }) {
      let records: T[] = [], positions: number[] = [], size = 0;
      while (time < end && !signal.aborted) {
        await untilOver(time, clock, signal);
        const [all, after] = at(time, state);
        const firstPosition = (time - origin) / tick * RECORDS_A_TICK + 1;
        for (let isOver = false; !isOver;) {
          while (done < all.length && records.length < batchSize) {
            positions.push(firstPosition + done);
            records.push(all[done++]!);
          }
          isOver = done === all.length;
          if (isOver) [time, done, state, size] = [time + tick, 0, after, size + 1];
          // A replay fills its batches, and a live feed gives each tick at once.
          if (spanAt && records.length < batchSize && time < end) break;
          yield { records, positions, next: { origin, time, end, done, state }, size };
          [records, positions, size] = [[], [], 0];
        }
      }
    },
  };
}
