/** Keeps the results of the calls that were last asked for. One that fails is made again next time. */
export class RecentResults<T> {
  /** The least recently used first. */
  readonly #results = new Map<string, Promise<T>>();
  readonly #most: number;

  constructor(most: number) {
    this.#most = most;
  }

  get(id: string, call: () => Promise<T>): Promise<T> {
    const results = this.#results, result = results.get(id) ?? call();
    results.delete(id);
    results.set(id, result);
    if (results.size > this.#most) results.delete(results.keys().next().value!);
    result.catch(() => results.delete(id));
    return result;
  }
}
