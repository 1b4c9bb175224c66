import { getHeapSpaceStatistics, getHeapStatistics } from "node:v8";
import type { HeapGauge } from "../state/budget.ts";

/** This thread's heap, whose old generation may grow to `limit` bytes. */
export function heapGauge(limit: number): HeapGauge {
  return {
    limit,
    used(): number {
      const { used_heap_size, external_memory } = getHeapStatistics();
      return used_heap_size + external_memory;
    },
    lasting: () => ({
      old: getHeapSpaceStatistics().filter((space) => !space.space_name.startsWith("new_"))
        .reduce((sum, space) => sum + space.space_used_size, 0),
      external: getHeapStatistics().external_memory,
    }),
  };
}
