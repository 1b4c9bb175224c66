/**
 * Things by time, and then in the order in which they were added. It is a binary heap in parallel
 * arrays, so a timer is no object and comparing two follows no pointer.
 */
export class TimeQueue<T> {
  readonly #times: number[] = [];
  readonly #serials: number[] = [];
  readonly #items: T[] = [];
  #serial = 0;

  /** In no particular order. */
  get items(): readonly T[] {
    return this.#items;
  }

  get earliest(): number {
    return this.#times.length === 0 ? Infinity : this.#times[0]!;
  }

  get first(): T | undefined {
    return this.#items[0];
  }

  add(time: number, item: T): void {
    const times = this.#times;
    let index = times.length;
    for (let parent; index > 0 && times[parent = (index - 1) >> 1]! > time; index = parent) {
      this.#move(parent, index);
    }
    times[index] = time;
    this.#serials[index] = this.#serial++;
    this.#items[index] = item;
  }

  /** Removes the earliest. */
  take(): T {
    const times = this.#times, taken = this.#items[0]!, last = times.length - 1;
    let index = 0;
    for (let child = 1; child < last; child = 2 * index + 1) {
      if (child + 1 < last && this.#before(child + 1, child)) child++;
      if (!this.#before(child, last)) break;
      this.#move(child, index);
      index = child;
    }
    this.#move(last, index);
    times.pop();
    this.#serials.pop();
    this.#items.pop();
    return taken;
  }

  #before(a: number, b: number): boolean {
    const gap = this.#times[a]! - this.#times[b]!;
    return gap === 0 ? this.#serials[a]! < this.#serials[b]! : gap < 0;
  }

  #move(from: number, to: number): void {
    this.#times[to] = this.#times[from]!;
    this.#serials[to] = this.#serials[from]!;
    this.#items[to] = this.#items[from]!;
  }
}
