const BITS_A_KEY = 8;

/** A Bloom filter of positions. Each has three bits of one word, so a look reads memory once. */
export class PositionFilter {
  readonly #words: Int32Array;
  #count = 0;

  /** It has room for so many positions, if that takes no more than `mostBytes`. */
  constructor(capacity: number, mostBytes: number) {
    this.#words = new Int32Array(Math.ceil(Math.min(capacity * BITS_A_KEY / 8, mostBytes) / 4) + 1);
  }

  get bytes(): number {
    return this.#words.byteLength;
  }

  /** Whether it has got so many that it would let a good share of all others pass. */
  get isFull(): boolean {
    return this.#count > 2 * this.bytes;
  }

  add(position: number): void {
    if (this.mayHave(position)) return;
    this.#words[position % this.#words.length]! |= bitsOf(position);
    this.#count++;
  }

  mayHave(position: number): boolean {
    const bits = bitsOf(position);
    return (this.#words[position % this.#words.length]! & bits) === bits;
  }
}

function bitsOf(position: number): number {
  const mixed = Math.imul(position, 0x9e3779b1);
  return 1 << (mixed >>> 27) | 1 << (mixed >>> 22) | 1 << (mixed >>> 17);
}
