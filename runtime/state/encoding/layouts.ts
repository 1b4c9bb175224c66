import { WeirError } from "../../failures/errors.ts";
import { hashKey } from "../../records/keys.ts";
import { compile, literalProperty } from "../../support/compile.ts";
import type { Classes } from "../classes.ts";
import { type ClassInfo, classOf } from "../instances.ts";

/** The fields and the class that many objects have in common. It is part of the checkpoint format. */
export interface Layout {
  names: string[];
  /** Absent for plain objects. */
  class?: ClassInfo;
}

/** Objects whose property names are data would otherwise add layouts without end. */
const MAX_LAYOUTS = 1024, MAX_FIELDS = 64, MAX_PREFIXES = 8192;

/** The first few names of some layouts. */
interface Prefix {
  /** That of the layout that has just these, or `null` if it can't have one. */
  id: number | null | undefined;
  readonly longer: Map<string, Prefix>;
  /** The last one that was looked up, which is mostly the next as well. */
  lastName: string | undefined;
  last: Prefix | undefined;
}

function newPrefix(): Prefix {
  return { id: undefined, longer: new Map(), lastName: undefined, last: undefined };
}

/** Makes an object, and calls `field` for the value of each of its fields. */
type Builder = (field: () => unknown) => object;

/**
 * The layouts of one step's stored objects. A layout's id is its hash, so stored bytes mean the same
 * on every worker, and can move between them as they are.
 */
export class Layouts {
  readonly #classes: Classes;
  /** Each as JSON. */
  readonly #byId = new Map<number, string>();
  readonly #builders = new Map<number, Builder>();
  readonly #plain = newPrefix();
  readonly #byPrototype = new Map<object | null, Prefix>();
  #prefixes = 0;

  constructor(classes: Classes) {
    this.#classes = classes;
  }

  get all(): Layout[] {
    return Array.from(this.#byId.values(), (text) => JSON.parse(text));
  }

  /** Takes those of a checkpoint. */
  restore(layouts: readonly Layout[]): void {
    for (const text of layouts.map((layout) => JSON.stringify(layout))) {
      if (this.#byId.getOrInsert(hashKey(text), text) === text) continue;
      throw new WeirError(
        "Cannot join the states of two workers, as they gave one number to different objects. " +
          "Resume with the number of workers that the job had before",
      );
    }
  }

  /** Gives nothing if the object has to be stored with its names. */
  idOf(prototype: object | null, names: string[]): number | undefined {
    if (names.length > MAX_FIELDS) return undefined;
    let prefix = prototype === Object.prototype
      ? this.#plain
      : this.#byPrototype.get(prototype) ?? this.#add(this.#byPrototype, prototype);
    for (let i = 0; i < names.length && prefix !== undefined; i++) {
      const name = names[i]!;
      if (prefix.lastName !== name) {
        prefix.lastName = name;
        prefix.last = prefix.longer.get(name) ?? this.#add(prefix.longer, name);
      }
      prefix = prefix.last;
    }
    if (prefix === undefined) return undefined;
    if (prefix.id === undefined) prefix.id = this.#register(prototype, names);
    return prefix.id ?? undefined;
  }

  builderOf(id: number): Builder {
    return this.#builders.get(id) ?? this.#builders.getOrInsert(id, this.#compile(id));
  }

  #add<K>(prefixes: Map<K, Prefix>, key: K): Prefix | undefined {
    return this.#prefixes++ < MAX_PREFIXES ? prefixes.getOrInsert(key, newPrefix()) : undefined;
  }

  #register(prototype: object | null, names: string[]): number | null {
    const isPlain = prototype === Object.prototype;
    const text = JSON.stringify({ names, class: isPlain ? undefined : classOf(prototype) });
    const id = hashKey(text);
    if (this.#byId.size < MAX_LAYOUTS) this.#byId.getOrInsert(id, text);
    return this.#byId.get(id) === text ? id : null;
  }

  #compile(id: number): Builder {
    const layout: Layout = JSON.parse(this.#byId.get(id)!);
    const literal = `{${layout.names.map((name) => literalProperty(name, "field()"))}}`;
    if (!layout.class) return compile({}, `return (field) => (${literal});`);
    const prototype = this.#classes.prototypeFor(layout.class, Object.prototype);
    return compile(
      { prototype },
      `return (field) => Object.setPrototypeOf(${literal}, prototype);`,
    );
  }
}
