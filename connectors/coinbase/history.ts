/**
 * A product's past trades, from Coinbase Exchange's REST API. Their ids count up by one.
 *
 * @module
 */
import type { ReadContext } from "../../runtime/contracts/source.ts";
import { sleep } from "../../runtime/time/clock.ts";
import { type Api, fetchJson, Unavailable } from "../websocket/rest.ts";
import { span } from "../websocket/source.ts";

/** As both the feed and the REST API write it. */
export interface Trade {
  trade_id: number;
  time: string;
  price: string;
  size: string;
  side: string;
}

const PAGE = 1000;
/** The REST API may be a moment behind the feed. */
const LAG = { looks: 3, milliseconds: 500 };

export class History {
  readonly #product: string;
  readonly #api: Api;
  readonly #context: ReadContext;

  constructor(product: string, api: Api, context: ReadContext) {
    this.#product = product;
    this.#api = api;
    this.#context = context;
  }

  /** The trades after one id and up to another, in pages, oldest first. Warns of any it can't get. */
  async *between(last: number, end: number): AsyncGenerator<{ trades: Trade[]; last: number }> {
    while (last < end) {
      const top = Math.min(last + PAGE, end);
      let trades: Trade[] = [];
      try {
        for (let look = 1;; look++) {
          trades = (await this.#upTo(top, top - last)).filter((each) => each.trade_id > last);
          if (top < end || trades.at(-1)?.trade_id === end || look === LAG.looks) break;
          await sleep(this.#context.clock, LAG.milliseconds, this.#context.signal);
        }
      } catch (error) {
        if (!(error instanceof Unavailable)) throw error;
        this.#report(end - last, last, end, error.message);
        return yield { trades: [], last: end };
      }
      const missed = top - last - trades.length;
      if (missed > 0) this.#report(missed, last, top, "Coinbase's history lacks them");
      yield { trades, last: last = top };
    }
  }

  /** The id of the last trade before a time. It steps back ever further, and then halves. */
  async lastBefore(time: number, newest: number): Promise<number> {
    let low = 0, high = newest;
    try {
      for (let step = 1; low < high; step *= 8) {
        const id = Math.max(high - step + 1, Math.ceil((low + high) / 2));
        const [trade] = await this.#upTo(id, 1);
        if (trade && Date.parse(trade.time) >= time) high = trade.trade_id - 1;
        // The history may be behind the feed, and what it lacks so far is wanted.
        else if (id === newest && trade) return trade.trade_id;
        else low = id;
      }
      return low;
    } catch (error) {
      if (!(error instanceof Unavailable)) throw error;
      const { warn, clock } = this.#context;
      warn(`Missed any ${this.#product} trades ${span(time, clock.now())}: ${error.message}`);
      return newest;
    }
  }

  async #upTo(id: number, limit: number): Promise<Trade[]> {
    // Pages run backward in time, so "after" means older.
    const page = await fetchJson(this.#api, { after: id + 1, limit }, Array.isArray, this.#context);
    return (page as Trade[]).filter((each) => each?.trade_id <= id)
      .sort((a, b) => a.trade_id - b.trade_id);
  }

  #report(count: number, last: number, end: number, why: string): void {
    this.#context.warn(
      `Missed ${count} of the ${this.#product} trades with ids ${last + 1} to ${end}: ${why}`,
    );
  }
}
