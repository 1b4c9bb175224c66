/**
 * The prices that bars are made of, under `--session` and `--benchmark`.
 *
 * @module
 */
import { count, fields, type Flow, type Stream } from "@weir/flow";
import { whole } from "../common/text_table.ts";
import type { BarEnd } from "./bars.ts";
import type { Market } from "./market.ts";
import type { Price } from "./prices.ts";

export interface BarPrice extends Price {
  /** The benchmark's close as it was then. `null` if it had none within a bar's length. */
  benchmark?: number | null;
}

/**
 * Symbols are spread over this many keys, and each gets the benchmark's prices. One key would be one
 * worker, and with a broadcast join, added files would have everything worked out again.
 */
const SHARES = Array.from({ length: 8 }, (_, share) => share);

function shareOf({ symbol }: Price): number {
  let sum = 0;
  for (let index = 0; index < symbol.length; index++) sum += symbol.charCodeAt(index);
  return sum % SHARES.length;
}

/** Each price beside the benchmark's. The benchmark's own have none, and so keep their return. */
export function withBenchmark({ prices, benchmark, bar }: Market): Stream<BarPrice> {
  if (benchmark === undefined) return prices;
  const closes = prices.filter((price) => price.symbol === benchmark)
    .flatMap(({ close_price: close }) => SHARES.map((share) => ({ share, close })))
    .keyBy(({ share }) => share);
  return prices.keyBy(shareOf).asOfJoin("benchmark", closes, { before: bar - 1, kind: "left" })
    .map(({ left, right }): BarPrice =>
      left.symbol === benchmark ? left : { ...left, benchmark: right?.close ?? null }
    );
}

/** A misspelt benchmark or the wrong hours would leave signals empty, so the summary says so. */
export function reportLeftOut(
  flow: Flow,
  prices: Stream<BarPrice>,
  barEnd: BarEnd,
  { benchmark, session }: Pick<Market, "benchmark" | "session">,
): void {
  if (benchmark === undefined && session === undefined) return;
  const isOpen = (price: BarPrice): boolean => barEnd(price.trade_timestamp) !== undefined;
  const counts = prices.summarize(
    "summary/bars",
    fields({
      all: count<BarPrice>(),
      closed: count((price: BarPrice) => !isOpen(price)),
      alone: count((price: BarPrice) => price.benchmark === null && isOpen(price)),
      own: count((price: BarPrice) => price.symbol === benchmark),
    }),
  );
  flow.summary(() => {
    const { all, closed, alone, own } = counts.value;
    const leftOut = (some: number): string =>
      `Signals leave out ${whole(some)} of ${whole(all)} prices`;
    return [
      closed > 0 && `${leftOut(closed)}, which lie outside ${session}.` +
        (closed === all ? " Check --session, --price-zone and --market-close." : ""),
      alone > 0 && `${leftOut(alone)}, ` +
        (own > 0
          ? `which have no recent price of ${benchmark} beside them.`
          : `since no price is of ${benchmark}. Check --benchmark, or add its prices.`),
      own > 0 && `Returns are net of ${benchmark}.`,
    ].filter((line) => line !== false);
  });
}
