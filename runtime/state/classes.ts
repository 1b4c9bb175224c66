import {
  type ClassInfo,
  classOf,
  hasOnlyStoredFields,
  type Instances,
  isRestorableClass,
  lostClass,
  standInFor,
} from "./instances.ts";

export interface ClassesOptions {
  step: string;
  warn(message: string): void;
  /** The prototype of a class that a new state has. */
  known(name: string): object | undefined;
}

/** Gives the objects that one step reads from a checkpoint or from the disk their classes. */
export class Classes {
  /** Whether to give no object a class, as when the job's code isn't at hand. */
  areIgnored = false;
  readonly #options: ClassesOptions;
  readonly #byName = new Map<string, object>();
  /** Whether the instances of each would get it back. */
  readonly #remembered = new WeakMap<object, boolean>();

  constructor(options: ClassesOptions) {
    this.#options = options;
  }

  /** Learns of an instance that is being stored, and tells whether it would come back whole. */
  remember(prototype: object | null, instance: object): boolean {
    if (prototype === null) return true;
    const comesBack = this.#remembered.getOrInsertComputed(prototype, () => {
      const name = classOf(prototype).name!;
      if (isRestorableClass(prototype)) this.#byName.getOrInsert(name, prototype);
      return this.#byName.get(name) === prototype;
    });
    return comesBack && hasOnlyStoredFields(instance);
  }

  /** A class's prototype, or else one on top of `base` that stands in for it. */
  prototypeFor(info: ClassInfo, base: object): object | null {
    const { name, members } = info, { step, warn, known } = this.#options;
    if (this.areIgnored) return base;
    if (name === undefined) return null;
    return this.#byName.getOrInsertComputed(name, () => {
      const prototype = known(name);
      if (prototype) return prototype;
      warn(lostClass(step, name));
      return members.length === 0 ? base : standInFor(step, info, base);
    });
  }

  readonly revive = (instances: Instances): void => {
    for (const object of instances.objects) {
      Object.setPrototypeOf(object, this.prototypeFor(instances, Object.getPrototypeOf(object)));
    }
  };
}
