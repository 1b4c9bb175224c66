/**
 * Takes a field's value out of a row, as it is written.
 *
 * @module
 */
import { DAY, isPlaceholderDay } from "../../common/time/dates.ts";
import {
  writtenClock,
  type WrittenTime,
  writtenTime,
  writtenZone,
} from "../../common/time/written.ts";
import type { EpochUnit } from "../../common/time/epochs.ts";
import { zoneNamed } from "../../common/time/zones.ts";
import { plainName } from "./names.ts";
import type { Binding, Column } from "./binding.ts";

export type Row = Record<string | symbol, unknown>;

/** Where a row carries the label and the zone that its surroundings state. */
export const LABEL: unique symbol = Symbol("label"), ZONE: unique symbol = Symbol("zone");

/** Where a table's row lists the columns whose cells are `""`, which it leaves out like empty ones. */
export const QUOTED_EMPTY: unique symbol = Symbol("quoted empty");

export function isQuotedEmpty(row: unknown, key: unknown): boolean {
  return isObject(row) && Boolean((row[QUOTED_EMPTY] as unknown[] | undefined)?.includes(key));
}

const NULL_WORD =
  /^\s*(null|NULL|Null|None|NaN|nan|NaT|NA|N\/A|n\/a|#N\/A|<NA>|\\N|-+|–|—|\.)?\s*$/;

export function isObject(value: unknown): value is Row {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/** Whether a value is one of the many ways to write that there is none. */
export function isNull(value: unknown): boolean {
  if (typeof value === "string") return value.length < 20 && NULL_WORD.test(value);
  return value === undefined || value === null || Number.isNaN(value);
}

/** Whether a value could hardly be anything but a time. An id or a count often passes for an epoch. */
export function isClearlyTime(value: unknown): boolean {
  const time = writtenTime(value);
  if (!time || /^\s*\d{6}\s*$/.test(String(value))) return false;
  return !time.unit || /^\s*1\d{9}(\d{3}){0,2}(\.\d*)?\s*$/.test(String(value));
}

export function valueAt(row: Row, { key, rest, accepts }: Column): unknown {
  let value = row[key];
  if (rest) value = rest.reduce(memberOf, value);
  if (typeof value === "object" && value !== null) value = unwrapped(value);
  return !accepts || accepts(value) ? value : undefined;
}

function memberOf(value: unknown, name: string): unknown {
  if (!isObject(value)) return undefined;
  if (Object.hasOwn(value, name)) return value[name];
  const plain = plainName(name);
  for (const key in value) {
    if (key.length <= name.length && key.toLowerCase() === plain) return value[key];
  }
  return undefined;
}

/** MongoDB exports values as `{"$date": …}`, and older Parquet writers store text as bytes. */
function unwrapped(value: object): unknown {
  if (value instanceof Uint8Array) return new TextDecoder().decode(value);
  const { $date, $numberLong, $numberInt, $numberDouble, $numberDecimal, $oid } = value as Row;
  const inner = $date ?? $numberLong ?? $numberInt ?? $numberDouble ?? $numberDecimal ?? $oid;
  return isObject(inner) ? unwrapped(inner) : inner ?? value;
}

/** A field's time, put together from its date, its time of day and its zone, where these are apart. */
export function timeAt(row: Row, binding: Binding, unit?: EpochUnit): WrittenTime | undefined {
  const [first, second] = binding.columns, stamp = first && valueAt(row, first);
  let time = writtenTime(stamp, unit);
  if (!time && second && String(stamp).includes(":") && writtenClock(stamp)) {
    time = writtenTime(valueAt(row, second));
  }
  if (time && !time.clock) time = withClock(time, row, binding);
  if (time?.clock === undefined || typeof time.zone === "number") return time;
  if (time.zone !== undefined && zoneNamed(time.zone)?.usual) return time;
  const stated = binding.zones.map((column) => valueAt(row, column)).find((each) => !isNull(each));
  const zone = stated === undefined ? first!.zone ?? binding.clocks[0]?.zone : writtenZone(stated);
  return zone === undefined ? time : Number.isNaN(zone) ? undefined : { ...time, zone };
}

function withClock(
  time: WrittenTime,
  row: Row,
  { columns, clocks }: Binding,
): WrittenTime | undefined {
  if (columns.length + clocks.length === 1) return time;
  for (const column of new Set([...clocks, ...columns])) {
    const value = valueAt(row, column), isClock = clocks.includes(column);
    if (isNull(value) || (column === columns[0] && writtenTime(value))) continue;
    const clock = (isClock || String(value).includes(":")) && writtenClock(value);
    if (clock) {
      return {
        date: time.date,
        clock: clock.clock,
        zone: clock.zone ?? (time.unit ? undefined : time.zone),
      };
    }
    const other = writtenTime(value);
    if (!other && isClock) return undefined;
    if (isClock && other?.clock !== undefined && isPlaceholderDay(Number(other.date))) {
      return { ...other, date: time.date };
    }
    // A whole time of another day is something else, such as when the row was fetched.
    const apart = Math.abs(Number(other?.date) - Number(time.date)) > DAY;
    if (other?.clock !== undefined && time.clock === undefined && !apart) return other;
  }
  return time;
}
