import { type StoreOptions, ValueState } from "./value_state.ts";

/**
 * Values by a time and then by key, for state that comes and goes for all keys at once, as a
 * window's does. That spares each key a timer.
 */
export class Namespaces<V> {
  readonly all: Map<number, ValueState<V>> = new Map();
  readonly #options: StoreOptions<V>;
  #spilled = 0;

  constructor(options: StoreOptions<V>) {
    this.#options = { ...options, spilled: () => this.#spilled++ };
  }

  /** Whether any of them has. */
  get hasSpilled(): boolean {
    return this.#spilled > 0;
  }

  /** It is made if need be. */
  at(time: number): ValueState<V> {
    return this.all.getOrInsertComputed(time, () => new ValueState(this.#options));
  }

  /** One that hasn't spilled can still be read afterwards. */
  drop(time: number): void {
    const store = this.all.get(time);
    if (store?.hasSpilled) this.#spilled--;
    store?.drop();
    this.all.delete(time);
  }
}
