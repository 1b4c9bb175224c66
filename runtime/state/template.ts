import { WeirError } from "../failures/errors.ts";
import { type Instances, instancesIn, isInstance, isRestorable } from "./instances.ts";

/** What a new state holds at one path of fields. It is part of the checkpoint format. */
export interface FieldShape {
  path: string[];
  /** As `typeof` gives it, or `array`, `map`, `set` or `date`. Absent for `null` and `undefined`. */
  type?: string;
  /** The name of its class, if it is an instance. */
  instanceOf?: string;
}

/** Each field comes after the object that holds it. */
export type Shape = FieldShape[];

type Fields = Record<string, unknown>;

/** Limits that end a walk through a cycle or a large table. */
const MAX_DEPTH = 6, MAX_FIELDS = 256;

export interface TemplateUser {
  step: string;
  warn(message: string): void;
  /** Gives restored objects their class. */
  revive(instances: Instances): void;
}

/** The function that makes a key's first state, which shows what the job's code expects of any. */
export class StateTemplate {
  readonly #make: () => unknown;
  readonly #user: TemplateUser;
  /** Known once a state has been made. A user's function may count its calls, so none is added. */
  #shape: Shape | undefined;
  #sample: { state: unknown } | undefined;

  constructor(make: () => unknown, user: TemplateUser) {
    this.#make = make;
    this.#user = user;
  }

  get shape(): Shape | undefined {
    return this.#shape;
  }

  create(): unknown {
    const state = this.#make();
    this.#shape ??= shapeOf(state);
    return state;
  }

  /** The prototype of the class with that name, if a new state has an instance that can be restored. */
  prototypeOf(name: string): object | undefined {
    const found = [...instancesIn(this.#sampleState)].filter(([, each]) => each.name === name);
    return found.length === 1 && found[0]![1].objects.every(isRestorable)
      ? found[0]![0]!
      : undefined;
  }

  /**
   * Gives restored states the fields and classes that a new one has gained. `stored` is the shape
   * that they were made with. Format 1 has none, so a field counts as gained if no state has it.
   * Call it only if there are any. It goes through them only for what has changed.
   */
  upgrade(states: () => IteratorObject<unknown>, stored: Shape | undefined): void {
    const before = stored && new Map(stored.map((field) => [JSON.stringify(field.path), field]));
    const sample = this.#sampleState;
    for (const field of this.#shape!) {
      const { path, instanceOf } = field, was = before?.get(JSON.stringify(path));
      if (was?.type && field.type && was.type !== field.type) this.#refuse(was, field);
      if (instanceOf !== undefined && was?.instanceOf !== instanceOf) {
        const [instances] = instancesIn(valueAt(sample, path)).values();
        for (const state of states()) {
          const value = valueAt(state, path);
          if (typeOf(value) !== field.type || !isBare(value)) continue;
          this.#user.revive({ ...instances!, objects: [value] });
        }
      }
      if (was || path.length === 0) continue;
      const holders = (): IteratorObject<Fields> =>
        states().map((state) => valueAt(state, path.slice(0, -1))).filter(hasFields);
      if (stored || !holders().some((holder) => path.at(-1)! in holder)) this.#add(path, holders());
    }
  }

  get #sampleState(): unknown {
    return (this.#sample ??= { state: this.create() }).state;
  }

  #add(path: string[], holders: Iterable<Fields>): void {
    const name = path.at(-1)!;
    let added = false;
    for (const holder of holders) {
      if (Object.hasOwn(holder, name)) continue;
      holder[name] = valueAt(this.#make(), path);
      added = true;
    }
    if (!added) return;
    const { step, warn } = this.#user;
    warn(
      `The state of step "${step}" has gained the field ${path.join(".")}. ` +
        "Stored keys get the value that a new key starts with",
    );
  }

  #refuse(was: FieldShape, { path, type }: FieldShape): never {
    const what = path.length === 0 ? "its state" : `the field ${path.join(".")} of its state`;
    throw new WeirError(
      `Cannot resume step "${this.#user.step}": ${what} had the type ${was.type}, and now has ` +
        `${type}. Give the step a higher version and a migrate function, or rename it`,
    );
  }
}

function typeOf(value: unknown): string | undefined {
  if (value === null || value === undefined) return undefined;
  if (Array.isArray(value) || ArrayBuffer.isView(value)) return "array";
  if (value instanceof Map) return "map";
  return value instanceof Set ? "set" : value instanceof Date ? "date" : typeof value;
}

function hasFields(value: unknown): value is Fields {
  return typeOf(value) === "object";
}

function isBare(value: unknown): value is object {
  return typeof value === "object" && value !== null && !isInstance(value);
}

function valueAt(state: unknown, path: readonly string[]): unknown {
  return path.reduce((holder, name) => hasFields(holder) ? holder[name] : undefined, state);
}

function shapeOf(state: unknown): Shape {
  const shape: Shape = [];
  const add = (value: unknown, path: string[]): void => {
    if (shape.length === MAX_FIELDS) return;
    const hasClass = typeof value === "object" && value !== null && isInstance(value);
    const instanceOf = hasClass ? Object.getPrototypeOf(value)?.constructor?.name : undefined;
    shape.push({ path, type: typeOf(value), instanceOf });
    if (!hasFields(value) || path.length === MAX_DEPTH) return;
    for (const [name, field] of Object.entries(value)) add(field, [...path, name]);
  };
  add(state, []);
  return shape;
}
