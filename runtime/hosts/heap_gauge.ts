import { getHeapSpaceStatistics, getHeapStatistics } from "node:v8";
import type { HeapGauge } from "../state/budget.ts";

/** A light job asks tens of thousands of times a second. */
const FRESH_MILLISECONDS = 1;

/** This thread's heap, whose old generation may grow to `limit` bytes. */
export function heapGauge(limit: number): HeapGauge {
  let used = 0, readAt = -Infinity;
  return {
    limit,
    used(): number {
      const now = performance.now();
      if (now - readAt < FRESH_MILLISECONDS) return used;
      const { used_heap_size, external_memory } = getHeapStatistics();
      readAt = now;
      return used = used_heap_size + external_memory;
    },
    lasting: () => ({
      old: getHeapSpaceStatistics().filter((space) => !space.space_name.startsWith("new_"))
        .reduce((sum, space) => sum + space.space_used_size, 0),
      external: getHeapStatistics().external_memory,
    }),
  };
}
