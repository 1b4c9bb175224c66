/**
 * One value in a checkpoint's file: V8's serialization, with the classes that it would lose.
 *
 * @module
 */
import { deserialize, serialize } from "node:v8";
import { type Instances, instancesIn } from "../state/instances.ts";
import { compile, literalProperty } from "../support/compile.ts";

export function encode(value: object): Uint8Array {
  const instances = [...instancesIn(value).values()];
  return serialize(instances.length > 0 ? { ...value, instances } : value);
}

/** What was encoded, as it comes from the file. */
export type Decoded<T> = T & { instances?: Instances[] };

export function decode<T>(bytes: Uint8Array): Decoded<T> {
  return deserialize(bytes);
}

/** A decoded value as the job had it: with its classes, and in no more memory. */
export function revived<T>(decoded: Decoded<T>, revive: (instances: Instances) => void): T {
  const { instances = [], ...value } = decoded;
  instances.forEach(revive);
  return new Compactor().copyOf(value) as T;
}

type Fields = Record<string, unknown>;

const copiers = new Map<string, (from: Fields) => Fields>();
/** Objects whose property names are data would otherwise have code compiled without end. */
const MAX_COPIERS = 256, MAX_FIELDS = 32;

/**
 * Deserializing boxes each number of an array, which triples its size, leaves spare room in objects,
 * and copies a string for each use. This builds them again as code would have, and keeps what they
 * share.
 */
class Compactor {
  readonly #copies = new Map<unknown, unknown>();

  copyOf(value: unknown): unknown {
    if (typeof value === "string") return this.#copies.getOrInsert(value, value);
    if (typeof value !== "object" || value === null || ArrayBuffer.isView(value)) return value;
    const known = this.#copies.get(value);
    if (known) return known;
    const prototype = Object.getPrototypeOf(value);
    const numbers = prototype === Array.prototype ? unboxed(value as unknown[]) : undefined;
    const copy = numbers ?? (prototype === Object.prototype ? tightened(value as Fields) : value);
    this.#copies.set(value, copy);
    // Deno's deserializer keeps what it has made for a while, which could use up the heap.
    if (numbers) (value as unknown[]).length = 0;
    else this.#copyParts(copy);
    return copy;
  }

  #copyParts(holder: object): void {
    if (Array.isArray(holder)) holder.forEach((each, index) => holder[index] = this.copyOf(each));
    else if (holder instanceof Map || holder instanceof Set) {
      // The built-in methods, since a subclass may have lost or changed its own.
      const { entries, clear } = (holder instanceof Map ? Map : Set).prototype as Map<
        unknown,
        unknown
      >;
      const parts = [...entries.call(holder)];
      clear.call(holder);
      for (const [key, each] of parts) {
        if (holder instanceof Set) Set.prototype.add.call(holder, this.copyOf(key));
        else Map.prototype.set.call(holder, this.copyOf(key), this.copyOf(each));
      }
    } else {
      const fields = holder as Fields;
      for (const name of holder instanceof String ? [] : Object.keys(fields)) {
        fields[name] = this.copyOf(fields[name]);
      }
    }
  }
}

/** A copy of an array that has numbers and nothing else. */
function unboxed(array: unknown[]): number[] | undefined {
  const { length } = array;
  for (let i = 0; i < length; i++) if (typeof array[i] !== "number") return undefined;
  if (length === 0 || Object.values(array).length !== length) return undefined;
  const numbers = new Array<number>(length);
  for (let i = 0; i < length; i++) numbers[i] = array[i] as number;
  return numbers;
}

function tightened(object: Fields): Fields {
  const names = Object.keys(object);
  if (names.length > MAX_FIELDS) return object;
  const shape = JSON.stringify(names);
  if (copiers.size === MAX_COPIERS && !copiers.has(shape)) return object;
  return copiers.getOrInsertComputed(shape, () => {
    const fields = names.map((name) => literalProperty(name, `from[${JSON.stringify(name)}]`));
    return compile({}, `return (from) => ({${fields.join()}});`);
  })(object);
}
