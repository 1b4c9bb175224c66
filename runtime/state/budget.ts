/** A store, as the budget sees it. */
export interface Evictable {
  /** An estimate, from the last time that it was measured. */
  readonly heapBytes: number;
  /** Looks anew at how large its keys are. */
  measure(): void;
  /** Moves about so many bytes out of memory, and tells how many it did. */
  evict(bytes: number): number;
}

/** The worker's real heap, in bytes. */
export interface HeapGauge {
  readonly limit: number;
  /** All that is in use, with garbage and buffers. This one is quick. */
  used(): number;
  /** What has outlived the young generation, and what is in buffers. Both count garbage. */
  lasting(): { old: number; external: number };
}

/** Sizes are measured again when the heap has grown by this share of the budget. */
const MEASURING_GROWTH = 1 / 8;
/** V8 collects long before this share of the heap is used, unless most of that is alive. */
const CRITICAL_SHARE = 0.85;
/** An eviction goes this share of the budget below it, so that the next isn't due at once. */
const EVICTION_MARGIN = 1 / 128;

/** Keeps the state of all of one worker's steps within a number of bytes. */
export class StateBudget {
  readonly limit: number;
  readonly #heap: HeapGauge | undefined;
  readonly #steps: (() => Iterable<Evictable>)[] = [];
  /** It is lower while the heap shows that the estimates are. */
  #allowed: number;
  /** What the heap held at the last look. */
  #lookedAt = 0;
  /** The least that the heap has held since the last measuring. */
  #measuredAt = 0;
  /** Whether the last eviction found too little that could go. */
  #stuck = false;

  /** Without a gauge it measures each time, which makes a test repeatable. */
  constructor(limit: number, heap?: HeapGauge) {
    this.limit = this.#allowed = limit;
    this.#heap = heap;
  }

  watch(stores: () => Iterable<Evictable>): void {
    this.#steps.push(stores);
  }

  /**
   * Moves state to the disk if there is too much. Call it only when no step holds a slot, or else
   * name the stores of which none is held.
   */
  enforce(among?: readonly Evictable[]): void {
    if (this.limit === Infinity) return;
    if (this.#heap && !this.#isWorthLooking(this.#heap.used())) return;
    const heap = this.#heap?.lasting();
    const stores = this.#steps.flatMap((storesOf) => [...storesOf()]);
    if (!heap || this.#hasGrown(heap.old + heap.external)) this.#measure(stores, heap?.old);
    let excess = bytesIn(stores) - this.#allowed;
    if (excess <= 0 || (this.#stuck && !among)) return;
    excess += EVICTION_MARGIN * this.#allowed;
    for (const store of (among ?? stores).toSorted((a, b) => b.heapBytes - a.heapBytes)) {
      if ((excess -= store.evict(excess)) <= 0) return;
    }
    if (!among) this.#stuck = true;
  }

  /** A job whose whole heap is within the budget pays for nothing more than this. */
  #isWorthLooking(used: number): boolean {
    const allowed = this.#allowed;
    if (used < allowed || Math.abs(used - this.#lookedAt) < EVICTION_MARGIN * allowed) return false;
    this.#lookedAt = used;
    return true;
  }

  #hasGrown(used: number): boolean {
    this.#measuredAt = Math.min(this.#measuredAt, used);
    if (used < this.#measuredAt + MEASURING_GROWTH * this.#allowed) return false;
    this.#measuredAt = used;
    return true;
  }

  #measure(stores: readonly Evictable[], old: number | undefined): void {
    for (const store of stores) store.measure();
    this.#stuck = false;
    if (old === undefined) return;
    const share = old / this.#heap!.limit;
    // A sample can miss a few huge keys, and the job's own variables need room too.
    if (share > CRITICAL_SHARE) {
      this.#allowed = Math.max(this.limit / 32, 0.8 * Math.min(this.#allowed, bytesIn(stores)));
    } else if (share < CRITICAL_SHARE / 2) {
      this.#allowed = Math.min(this.limit, 1.1 * this.#allowed);
    }
  }
}

function bytesIn(stores: readonly Evictable[]): number {
  return stores.reduce((sum, store) => sum + store.heapBytes, 0);
}
