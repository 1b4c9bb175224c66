import type { Context } from "hono";
import { HTTPException } from "hono/http-exception";
import { streamSSE } from "hono/streaming";
import { sleep, systemClock } from "../../runtime/time/clock.ts";

/** Tells a page that its connection is alive, and keeps proxies from closing it. */
const PING_MILLISECONDS = 5000;
const RETRY_MILLISECONDS = 1000;
const LAST_LOOK_MILLISECONDS = 1000;
const MAX_LISTENERS = 256;

/** Looks at a value for as long as anyone listens, and sends each new one as a server-sent event. */
export class Push implements AsyncDisposable {
  readonly #look: () => string | Promise<string>;
  readonly #interval: number;
  readonly #closing = new AbortController();
  /** What wakes each listener. */
  readonly #listeners = new Set<() => void>();
  #value: string | undefined;
  #last: string | undefined;
  #looking = false;

  /** `look` must not throw. */
  constructor(look: () => string | Promise<string>, interval: number) {
    this.#look = look;
    this.#interval = interval;
  }

  readonly route = (c: Context): Response => {
    if (this.#listeners.size >= MAX_LISTENERS) {
      throw new HTTPException(503, { message: `${MAX_LISTENERS} pages are open. Close some` });
    }
    // The router answers HEAD by dropping the body, which would leave a listener behind.
    if (c.req.method === "HEAD") return c.body(null, 200, { "content-type": "text/event-stream" });
    c.header("x-accel-buffering", "no");
    return streamSSE(c, async (stream) => {
      let nap = new AbortController(), sent: string | undefined;
      const wake = (): void => nap.abort();
      stream.onAbort(wake);
      this.#listeners.add(wake);
      if (!this.#looking) this.#keepLooking();
      // A slow listener skips values, so nothing piles up for it.
      while (!stream.aborted && !this.#closing.signal.aborted) {
        nap = new AbortController();
        const data = this.#value;
        await stream.writeSSE(
          data === undefined || data === sent
            ? { event: "ping", data: "{}", retry: RETRY_MILLISECONDS }
            : { data: sent = data, retry: RETRY_MILLISECONDS },
        );
        await sleep(systemClock, PING_MILLISECONDS, nap.signal);
      }
      this.#listeners.delete(wake);
      if (this.#last !== undefined) await stream.writeSSE({ data: this.#last });
    });
  };

  /** Listeners get one last value, which tells a page how its job has ended. */
  async [Symbol.asyncDispose](): Promise<void> {
    const closing = this.#closing;
    if (this.#listeners.size > 0) {
      const looked = Promise.try(this.#look).then((value) => {
        this.#last = value;
        closing.abort();
      });
      await Promise.race([looked, sleep(systemClock, LAST_LOOK_MILLISECONDS, closing.signal)]);
    }
    closing.abort();
    this.#listeners.forEach((wake) => wake());
    // The streams get to end properly before their server goes.
    await sleep(systemClock, this.#listeners.size > 0 ? 20 : 0);
  }

  async #keepLooking(): Promise<void> {
    const { signal } = this.#closing;
    this.#looking = true;
    do {
      const before = this.#value;
      this.#value = await this.#look();
      if (this.#value !== before) this.#listeners.forEach((wake) => wake());
      await sleep(systemClock, this.#interval, signal);
    } while (this.#listeners.size > 0 && !signal.aborted);
    this.#value = undefined;
    this.#looking = false;
  }
}
