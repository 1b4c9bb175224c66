import { hash } from "node:crypto";

/** Hashes of ids, oldest first. It is in parts, so that a new cursor copies only the last. */
export type Remembered = readonly (readonly number[])[];

const PART = 250, PARTS = 40;

/** The last 10,000 posts or so, since a server may send a post again under a new number. */
export class Recent {
  readonly #parts: (readonly number[])[];
  readonly #all: Set<number>;
  #filling: number[];

  constructor(stored: Remembered) {
    this.#parts = stored.slice(0, -1);
    this.#filling = [...stored.at(-1) ?? []];
    this.#all = new Set(stored.flat());
  }

  /** Remembers a post, and tells whether it is new. */
  add(id: string): boolean {
    // With 52 bits, about one new post in 400 billion is taken for a repeat.
    const key = parseInt(hash("sha256", id, "hex").slice(0, 13), 16);
    if (this.#all.has(key)) return false;
    this.#all.add(key);
    if (this.#filling.push(key) < PART) return true;
    this.#parts.push(this.#filling);
    this.#filling = [];
    if (this.#parts.length > PARTS) {
      for (const old of this.#parts.shift()!) {
        this.#all.delete(old);
      }
    }
    return true;
  }

  stored(): Remembered {
    return [...this.#parts, [...this.#filling]];
  }
}
