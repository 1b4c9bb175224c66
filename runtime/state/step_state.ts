import type { Key } from "../records/keys.ts";
import { Expiry } from "./expiry.ts";
import { type Instances, lostClass, standInFor } from "./instances.ts";
import { ListState } from "./list_state.ts";
import { MapState } from "./map_state.ts";
import { type Codec, Namespaces } from "./namespaces.ts";
import type { StateStore, StateStores } from "./store.ts";
import { StateTemplate } from "./template.ts";
import { type RecordFilter, TimeOrder } from "./time_order.ts";
import { ValueState } from "./value_state.ts";

type KeyFilter = (key: Key) => boolean;

/**
 * Where an operator gets its state, when it is created. The runtime stores it by name, and after a
 * restart gives each worker the keys that it owns, or those that pass `keeps`.
 */
export interface StateProvider {
  /** A value and timers for each key. */
  values<S>(name: string, keeps?: KeyFilter): ValueState<S>;
  /** A list for each key. */
  lists<V>(name: string, keeps?: KeyFilter): ListState<V>;
  /** An ordered map for each key. */
  maps<V>(name: string): MapState<V>;
  /** A value for each time and key. Each time's store is named by the prefix and the time. */
  namespaces<V>(prefix: string, codec?: Codec<V>): Namespaces<V>;
  /** A deadline for each key, which is `length` after its last renewal. */
  expiry(name: string, length: number): Expiry;
  /** Records that wait for the watermark. */
  timeOrder(name: string, keeps: RecordFilter): TimeOrder;
  /** Declares the function that makes a key's first state. */
  template(make: () => unknown): StateTemplate;
}

export interface StepStateOptions {
  step: string;
  owns: KeyFilter;
  looseLimit: number;
  warn(message: string): void;
}

/** All the state of one step on one worker. */
export class StepState implements StateProvider {
  readonly #options: StepStateOptions;
  readonly #stores = new Map<string, StateStore>();
  readonly #namespaces = new Map<string, Namespaces<unknown>>();
  #template: StateTemplate | undefined;
  /** What restored instances get, by the name of their class. */
  readonly #prototypes = new Map<string, object>();

  constructor(options: StepStateOptions) {
    this.#options = options;
  }

  get stores(): StateStores {
    const stores = new Map(this.#stores);
    for (const [prefix, { all }] of this.#namespaces) {
      for (const [time, store] of all) stores.set(`${prefix}${time}`, store);
    }
    return stores;
  }

  values<S>(name: string, keeps: KeyFilter = this.#options.owns): ValueState<S> {
    return this.#add(name, new ValueState<S>(keeps));
  }

  lists<V>(name: string, keeps: KeyFilter = this.#options.owns): ListState<V> {
    return new ListState(this.#add(name, new MapState<V>(keeps)));
  }

  maps<V>(name: string): MapState<V> {
    return this.#add(name, new MapState<V>(this.#options.owns));
  }

  namespaces<V>(prefix: string, codec?: Codec<V>): Namespaces<V> {
    const namespaces = new Namespaces<V>({ keeps: this.#options.owns, codec });
    this.#namespaces.set(prefix, namespaces);
    return namespaces;
  }

  expiry(name: string, length: number): Expiry {
    return new Expiry(this.values(name), length);
  }

  timeOrder(name: string, keeps: RecordFilter): TimeOrder {
    return this.#add(name, new TimeOrder(this.#options.looseLimit, keeps));
  }

  template(make: () => unknown): StateTemplate {
    const revive = (instances: Instances): void => this.revive(instances);
    return this.#template = new StateTemplate(make, { ...this.#options, revive });
  }

  /** The store that a checkpoint's rows go into, unless the step no longer has it. */
  storeNamed(name: string): StateStore | undefined {
    const [, prefix = "", time] = /^(.*?)(-?[\d.]+)$/.exec(name) ?? [];
    return this.#stores.get(name) ?? (time ? this.#namespaces.get(prefix)?.at(+time) : undefined);
  }

  /** Gives restored objects their class, or else what stands in for it. */
  revive(instances: Instances): void {
    const { name, objects } = instances, { step, warn } = this.#options;
    if (objects.length === 0) return;
    const prototype = name === undefined ? null : this.#prototypes.getOrInsertComputed(name, () => {
      const known = this.#template?.prototypeOf(name), base = Object.getPrototypeOf(objects[0]);
      if (known) return known;
      warn(lostClass(step, name));
      return instances.members.length === 0 ? base : standInFor(step, instances, base);
    });
    for (const object of objects) Object.setPrototypeOf(object, prototype);
  }

  restored(): void {
    for (const store of this.#stores.values()) store.restored?.();
  }

  #add<S extends StateStore>(name: string, store: S): S {
    this.#stores.set(name, store);
    return store;
  }
}
