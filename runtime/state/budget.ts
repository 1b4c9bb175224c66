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
/**
 * What stays of the heap after a collection may be this share of it, or else the budget and room for
 * the job's code. V8 needs the rest for garbage and for the gaps that evictions leave.
 */
const LIVE_SHARE = 0.55, CODE_BYTES = 24 << 20;
/** V8 collects about halfway from what is alive to its limit. Well past that, too much is alive. */
const CRITICAL_WAY = 0.6;
/** However full the heap is, state may take this share of its budget. */
const LEAST_SHARE = 1 / 32;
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
  /** What its old generation held at the last look. */
  #old = 0;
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
    const isDue = !heap || this.#hasGrown(heap.old + heap.external);
    if (isDue) this.#measure(stores);
    if (heap) this.#adjust(heap.old, bytesIn(stores), isDue);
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

  #measure(stores: readonly Evictable[]): void {
    for (const store of stores) store.measure();
    this.#stuck = false;
  }

  /** A sample can miss a few huge keys, and the job's own variables need room too. */
  #adjust(old: number, estimate: number, hasGrown: boolean): void {
    const heap = this.#heap!.limit, wasCollected = old < this.#old - EVICTION_MARGIN * heap;
    const live = Math.max(LIVE_SHARE * heap, this.limit + CODE_BYTES), room = live - old;
    const inUse = Math.min(this.#allowed, estimate);
    if (wasCollected) this.#allowed = (room < 0 ? inUse : this.#allowed) + room / 2;
    else if (hasGrown && -room > CRITICAL_WAY * (heap - live)) this.#allowed = 0.8 * inUse;
    this.#allowed = Math.min(Math.max(this.#allowed, LEAST_SHARE * this.limit), this.limit);
    this.#old = old;
  }
}

function bytesIn(stores: readonly Evictable[]): number {
  return stores.reduce((sum, store) => sum + store.heapBytes, 0);
}
