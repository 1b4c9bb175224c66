import { WeirError } from "../../runtime/failures/errors.ts";

/** A reader may be so many items behind. The job doesn't wait for it. */
const MOST_UNREAD = 100_000;

/** Hands items to any number of streams, from when each is opened. */
export class Feed<T> {
  readonly #what: string;
  readonly #changed: (streams: number) => void;
  readonly #open = new Set<Reader<T>>();
  #ending: { error?: unknown } | undefined;

  /** `changed` learns how many streams are open. */
  constructor(what: string, changed: (streams: number) => void = () => {}) {
    this.#what = what;
    this.#changed = changed;
  }

  get size(): number {
    return this.#open.size;
  }

  open(): ReadableStream<T> {
    const reader: Reader<T> = { unread: [], count: 0, ending: this.#ending };
    if (!this.#ending) this.#changed(this.#open.add(reader).size);
    // A stream's own queue would be dropped at an error, with the last items in it.
    return new ReadableStream({
      async pull(controller): Promise<void> {
        while (reader.count === 0 && !reader.ending) {
          await new Promise<void>((resolve) => reader.wake = resolve);
        }
        const items = reader.unread.shift();
        if (!items) {
          return "error" in reader.ending!
            ? controller.error(reader.ending.error)
            : controller.close();
        }
        reader.count -= items.length;
        for (const item of items) controller.enqueue(item);
      },
      cancel: () => this.#drop(reader),
    }, { highWaterMark: 0 });
  }

  push(items: readonly T[]): void {
    for (const reader of items.length > 0 ? this.#open : []) {
      reader.unread.push(items);
      reader.wake?.();
      if ((reader.count += items.length) <= MOST_UNREAD) continue;
      const problem =
        `A reader of ${this.#what} is over ${MOST_UNREAD} behind. Read sooner, or cancel it`;
      reader.ending = { error: new WeirError(problem) };
      this.#drop(reader);
    }
  }

  /** Each stream ends after what it has yet to give, with the error if there is one. */
  end(ending: { error?: unknown }): void {
    this.#ending ??= ending;
    for (const reader of this.#open) {
      reader.ending = ending;
      reader.wake?.();
      this.#drop(reader);
    }
  }

  #drop(reader: Reader<T>): void {
    this.#open.delete(reader);
    this.#changed(this.#open.size);
  }
}

interface Reader<T> {
  unread: (readonly T[])[];
  count: number;
  ending: { error?: unknown } | undefined;
  wake?(): void;
}
