/**
 * Serializing keeps an object's fields and loses its class. So a checkpoint notes the class of each
 * instance, and a resumed run gives it back, or else makes each use of a lost method an error.
 *
 * @module
 */
import { WeirError } from "../failures/errors.ts";

/** What is stored of a class. It is part of the checkpoint format. */
export interface ClassInfo {
  /** Absent for objects that have no prototype. */
  name?: string;
  /** Those of its methods and accessors. */
  members: string[];
}

/** The objects of one class within a stored value. */
export interface Instances extends ClassInfo {
  objects: object[];
}

/** The prototypes of what comes back as it was. */
const KEPT = new Set<unknown>([
  ...[Object, Array, Map, Set, Date, RegExp, ArrayBuffer, Number, String, Boolean, BigInt],
  ...[Error, EvalError, RangeError, ReferenceError, SyntaxError, TypeError, URIError],
].map((type) => type.prototype));

/** The prototypes that stand in for classes, with what they stand for. */
const standIns = new WeakMap<object, ClassInfo>();

export function isInstance(value: object): boolean {
  const prototype = Object.getPrototypeOf(value);
  return prototype !== Object.prototype && !KEPT.has(prototype) && !ArrayBuffer.isView(value);
}

/** Calls `found` for each instance, function and symbol within a value. */
function search(root: unknown, found: (value: unknown) => void): void {
  // Only an object that holds others can be part of a cycle, so most are never listed.
  const seen = new Set<object>();
  const visit = (value: object): void => {
    if (seen.has(value) || ArrayBuffer.isView(value)) return;
    if (isInstance(value)) found(value);
    // Reading by index here would make V8 box the numbers of the arrays that it reads.
    if (Array.isArray(value) || value instanceof Set) {
      for (const each of value) {
        look(value, each);
      }
    } else if (value instanceof Map) {
      value.forEach((each, key) => (look(value, key), look(value, each)));
    } else for (const name in value) look(value, (value as Record<string, unknown>)[name]);
  };
  const look = (holder: object, value: unknown): void => {
    if (typeof value === "function" || typeof value === "symbol") return found(value);
    if (typeof value !== "object" || value === null) return;
    seen.add(holder);
    visit(value);
  };
  look(seen, root);
}

/** Whether a value would come back from a checkpoint as it is, whatever the job's code. */
export function isPlainData(value: unknown): boolean {
  let plain = true;
  search(value, (found) => plain &&= Object.getPrototypeOf(found) === null);
  return plain;
}

/** The instances within a value, by their prototype. */
export function instancesIn(value: unknown): Map<object | null, Instances> {
  const classes = new Map<object | null, Instances>();
  search(value, (found) => {
    if (typeof found !== "object") return;
    classes.getOrInsertComputed(
      Object.getPrototypeOf(found),
      (prototype) => ({ ...classOf(prototype), objects: [] }),
    ).objects.push(found!);
  });
  return classes;
}

export function classOf(prototype: object | null): ClassInfo {
  if (prototype === null) return { members: [] };
  const members = new Set<string>();
  for (let each = prototype; each && !KEPT.has(each); each = Object.getPrototypeOf(each)) {
    for (const name of Object.getOwnPropertyNames(each)) members.add(name);
  }
  members.delete("constructor");
  const name = prototype.constructor?.name ?? "";
  return { name, members: [...members], ...standIns.get(prototype) };
}

/** Whether an instance's prototype and its stored fields are all that there is to it. */
export function isRestorable(instance: object): boolean {
  return hasOnlyStoredFields(instance) && isRestorableClass(Object.getPrototypeOf(instance));
}

export function hasOnlyStoredFields(instance: object): boolean {
  if (Object.getOwnPropertySymbols(instance).length > 0) return false;
  // Of these, only the content is stored.
  const isCollection = instance instanceof Map || instance instanceof Set ||
    instance instanceof Date;
  return !isCollection || Object.keys(instance).length === 0;
}

export function isRestorableClass(prototype: object | null): boolean {
  for (; prototype && !KEPT.has(prototype); prototype = Object.getPrototypeOf(prototype)) {
    if (standIns.has(prototype) || /\.#\w|\[native code\]/.test(String(prototype.constructor))) {
      return false;
    }
  }
  return true;
}

/** What a user can do about a class that can't be restored. */
export function lostClass(step: string, name: string): string {
  return `Step "${step}" held an instance of ${name || "a class"}, which came back from the ` +
    "checkpoint without its methods. Only a class that state() makes, and that has no private " +
    "fields, is restored. Keep plain data instead, with a higher version and a migrate function";
}

/** A prototype on top of `base`, on which each of a class's members throws. */
export function standInFor(step: string, { name = "", members }: ClassInfo, base: object): object {
  const refuse = (): never => {
    throw new WeirError(lostClass(step, name));
  };
  const prototype = Object.create(base);
  for (const member of members) {
    Object.defineProperty(prototype, member, { get: refuse, set: refuse });
  }
  standIns.set(prototype, { name, members });
  return prototype;
}
