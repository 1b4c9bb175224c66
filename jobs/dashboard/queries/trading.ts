/**
 * The trading job's results, on the day of the newest trade.
 *
 * @module
 */
import type { TableReader } from "@weir/flow";
import { TRADING } from "../../trading/serving.ts";
import { startOf } from "../page/periods.ts";
import type { PricesReply, SectorsReply, TickersReply } from "../replies.ts";
import { MAX_SYMBOLS } from "./catalog.ts";
import type { PageQuery } from "./market.ts";

const MINUTES = 60;
const MAX_SECTORS = 2000;

async function newest(store: TableReader, period: "minute" | "day"): Promise<number | undefined> {
  const [row] = await store.select(TRADING.volumes, {
    prefix: [period],
    descending: true,
    limit: 1,
  });
  return row?.period_start;
}

export async function sectors(store: TableReader): Promise<SectorsReply> {
  const day = await newest(store, "day"), minute = await newest(store, "minute");
  if (day === undefined) return { day: null, times: [], sectors: [] };
  const times = minute === undefined
    ? []
    : Array.from({ length: MINUTES }, (_, index) => startOf("minute", minute, index + 1 - MINUTES));
  const totals = await store.select(TRADING.volumes, {
    prefix: ["day", day],
    greatest: "volume",
    limit: MAX_SECTORS,
  });
  const recent = minute === undefined ? [] : await store.select(TRADING.volumes, {
    prefix: ["minute"],
    from: times[0],
    descending: true,
    limit: MINUTES * MAX_SECTORS,
  });
  const volumes = new Map(recent.map((row) => [`${row.period_start} ${row.sector}`, row.volume]));
  const ofDay = new Map(totals.map(({ sector, volume }) => [sector, volume]));
  // The hour may reach back into the day before.
  for (const { sector } of recent) ofDay.getOrInsert(sector, 0);
  return {
    day,
    times,
    sectors: [...ofDay].map(([sector, volume]) => ({
      sector,
      volume,
      minutes: times.map((time) => volumes.get(`${time} ${sector}`) ?? 0),
    })),
  };
}

/** One of the newest day's trades, if there is any. */
export async function anyTrade(store: TableReader): Promise<{ simulated: boolean } | undefined> {
  const day = await newest(store, "day");
  if (day === undefined) return undefined;
  return (await store.select(TRADING.latest, { prefix: [day], limit: 1 }))[0];
}

/** The most traded first. */
export async function tickers(
  store: TableReader,
  { offset, limit }: PageQuery,
): Promise<TickersReply> {
  const day = await newest(store, "day");
  const rows = day === undefined
    ? []
    : await store.select(TRADING.latest, { prefix: [day], greatest: "volume", limit: MAX_SYMBOLS });
  return {
    simulated: rows.some((row) => row.simulated),
    total: rows.length,
    tickers: rows.slice(offset, offset + limit)
      .map(({ day: _day, simulated: _simulated, ...ticker }) => ticker),
  };
}

/** A ticker's last price in each of its last minutes. */
export async function prices(
  store: TableReader,
  { ticker, limit }: { ticker: string; limit: number },
): Promise<PricesReply> {
  const rows = await store.select(TRADING.prices, { prefix: [ticker], descending: true, limit });
  return { ticker, points: rows.reverse().map(({ created_at, price }) => ({ created_at, price })) };
}
