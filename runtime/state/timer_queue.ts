import { type Slot, timesOf } from "./slot.ts";
import { TimeQueue } from "./time_queue.ts";

/** The timers of the slots that are in memory, by time. */
export class TimerQueue<S> {
  /** It also holds deleted timers, which are passed over when their time comes. */
  #queue = new TimeQueue<Slot<S>>();
  #count = 0;

  /** No timer is due before this. */
  get earliest(): number {
    return this.#queue.earliest;
  }

  get count(): number {
    return this.#count;
  }

  /** With the deleted ones that it still holds. */
  get length(): number {
    return this.#queue.items.length;
  }

  /** A slot has at most one timer for each time. */
  set(slot: Slot<S>, time: number): void {
    const { timers } = slot;
    if (timers === undefined) slot.timers = time;
    else if (typeof timers === "number" ? timers === time : timers.has(time)) return;
    else if (typeof timers === "number") slot.timers = new Set([timers, time]);
    else timers.add(time);
    this.#count++;
    this.#queue.add(time, slot);
  }

  delete(slot: Slot<S>, time: number): void {
    if (this.#forget(slot, time)) this.#tidy();
  }

  /** Lists the timers that a slot has come with. */
  addAll(slot: Slot<S>): void {
    for (const time of timesOf(slot.timers)) {
      this.#count++;
      this.#queue.add(time, slot);
    }
  }

  deleteAll(slot: Slot<S>): void {
    this.#count -= typeof slot.timers === "number" ? 1 : slot.timers?.size ?? 0;
    slot.timers = undefined;
    this.#tidy();
  }

  /** Takes the earliest off the list, and gives its slot unless it was deleted. Delete it next. */
  take(): Slot<S> | undefined {
    const time = this.#queue.earliest, slot = this.#queue.take(), { timers } = slot;
    return (typeof timers === "object" ? timers.has(time) : timers === time) ? slot : undefined;
  }

  /** Takes a timer off its slot, and tells whether it was there. */
  #forget(slot: Slot<S>, time: number): boolean {
    const { timers } = slot;
    if (typeof timers === "object" ? !timers.delete(time) : timers !== time) return false;
    if (typeof timers === "number" || timers!.size === 0) slot.timers = undefined;
    this.#count--;
    return true;
  }

  /** A timeout that is moved on each record would otherwise fill the queue with dead timers. */
  #tidy(): void {
    if (this.length < 1024 + 3 * this.#count) return;
    const { items } = this.#queue;
    this.#queue = new TimeQueue();
    this.#count = 0;
    // A set of the slots that are done would be too large, so their marks are negative meanwhile.
    for (const slot of items) {
      if (slot.timers === undefined || slot.mark < 0) continue;
      slot.mark = -1 - slot.mark;
      this.addAll(slot);
    }
    for (const slot of this.#queue.items) if (slot.mark < 0) slot.mark = -1 - slot.mark;
  }
}
