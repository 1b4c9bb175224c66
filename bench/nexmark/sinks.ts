import type { Sink } from "@weir/flow";
import { scramble } from "./events.ts";
import { DELAY_STEP, now, print } from "./marks.ts";

/** A hash of a row's fields, of which it uses the low 32 bits. */
export function digest(a: number, b: number, c = 0, d = 0): number {
  return scramble(Math.imul(Math.imul(Math.imul(a, 31) + (b | 0), 31) + (c | 0), 31) + (d | 0));
}

/** Java's `String.hashCode`. */
export function textDigest(text: string): number {
  let hash = 0;
  for (let i = 0; i < text.length; i++) hash = (Math.imul(hash, 31) + text.charCodeAt(i)) | 0;
  return hash;
}

/** Adds up its rows' digests, which gives the same in any order. */
export function checksums<T>(digestOf: (row: T) => number): Sink<T> {
  return {
    open() {
      let first: number | undefined, rows = 0, checksum = 0;
      return {
        write(records): void {
          first ??= now();
          rows += records.length;
          let sum = checksum;
          for (let i = 0; i < records.length; i++) sum = (sum + digestOf(records[i]!)) | 0;
          checksum = sum;
        },
        prepare({ last }): void {
          if (last) print({ first, end: now(), rows, checksum: checksum >>> 0 });
        },
      };
    },
  };
}

const SAMPLE_EVERY = 64;

/** Notes how long after they were due its rows came. */
export function delays(): Sink<{ time: number }> {
  return {
    open() {
      const counts = new Map<number, number>();
      let next = 0;
      return {
        write(records): void {
          const arrived = 1000 * now();
          for (; next < records.length; next += SAMPLE_EVERY) {
            const { time } = records[next]!, steps = Math.ceil((arrived - time) / DELAY_STEP);
            if (time > 0) counts.set(steps, (counts.get(steps) ?? 0) + 1);
          }
          next -= records.length;
        },
        prepare({ last }): void {
          if (last) print({ delays: Object.fromEntries(counts) });
        },
      };
    },
  };
}
