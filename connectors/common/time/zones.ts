/**
 * Turns a wall-clock time, written as if it were UTC, into an instant.
 *
 * @module
 */
import { isTimeZone, requireTimeZone } from "../../../runtime/time/zones.ts";
import { DAY } from "./dates.ts";

/** Gives the instant of a wall-clock time. */
export type Localizer = (local: number) => number;

/** A zone's name, and what it may mean. */
export interface NamedZone {
  /** Absent if the name has no usual meaning. */
  usual?: Localizer;
  /** The other offsets that go by this name, in milliseconds. */
  offsets: readonly number[];
}

const HOUR = 3_600_000;
const MAX_CACHED_DAYS = 50_000;
const MAX_CACHED_NAMES = 1000;

/** Hours east of UTC. After a slash come other meanings, and `?` says that none is the usual one. */
const ABBREVIATIONS = new Map(
  ("Z=0 UT=0 UTC=0 GMT=0 EST=-5/10 EDT=-4 CST=-6/8 CDT=-5 MST=-7 MDT=-6 PST=-8/8 PDT=-7 AKST=-9 " +
    "AKDT=-8 HST=-10 ADT=-3 NST=-3.5 NDT=-2.5 BRT=-3 ART=-3 WET=0 WEST=1 BST=1/6 CET=1 CEST=2 " +
    "MEZ=1 MESZ=2 EET=2 EEST=3 MSK=3 WAT=1 CAT=2 SAST=2 EAT=3 PKT=5 ICT=7 WIB=7 SGT=8 HKT=8 " +
    "WITA=8 MYT=8 PHT=8 AWST=8 JST=9 KST=9 ACST=9.5 ACDT=10.5 AEST=10 AEDT=11 NZST=12 NZDT=13 IDT=3 " +
    "GST=4 IST=?/5.5/2/1 AST=?/-4/3").split(" ").map((each) => each.split("=") as [string, string]),
);

/** Windows says "Standard Time" all year round, so these names stand for places. */
const PLACES: [RegExp, string][] = [
  [/^(ET|(US )?Eastern( Standard| Daylight)?( Time)?)$/i, "America/New_York"],
  [/^(CT|(US )?Central( Standard| Daylight)?( Time)?)$/i, "America/Chicago"],
  [/^(MT|Mountain( Standard| Daylight)?( Time)?)$/i, "America/Denver"],
  [/^(PT|(US )?Pacific( Standard| Daylight)?( Time)?)$/i, "America/Los_Angeles"],
  [/^(Central|W\.) Europe(an)?( Standard| Daylight| Summer)? Time$/i, "Europe/Berlin"],
  [/^(GMT (Standard|Daylight|Summer)|British Summer) Time$/i, "Europe/London"],
  [/^India Standard Time$/i, "Asia/Kolkata"],
  [/^China Standard Time$/i, "Asia/Shanghai"],
  [/^(Japan|Tokyo) Standard Time$/i, "Asia/Tokyo"],
  [/^(Coordinated Universal|Greenwich Mean) Time$/i, "UTC"],
];

const named = new Map<string, NamedZone | undefined>();

/** What an abbreviation such as `PDT`, or a name such as `US/Eastern`, stands for. */
export function zoneNamed(name: string): NamedZone | undefined {
  if (named.size > MAX_CACHED_NAMES) named.clear();
  return named.getOrInsertComputed(name, lookUp);
}

/** An abbreviation such as `NPT`, or a name with a word for time, as Windows writes it. */
const ZONE_SHAPE = /^[A-Z]{2,4}[TZ]$|([Tt]ime|[Zz]eit|tij?d)$|^(Hora|Horário|Heure|Ora) /;

/** Whether a name is a zone's, even if only the user can say which. */
export function looksLikeZone(name: string): boolean {
  return name !== "" && (ZONE_SHAPE.test(name) || zoneNamed(name) !== undefined);
}

function lookUp(name: string): NamedZone | undefined {
  const [usual, ...others] =
    ABBREVIATIONS.get(name.toUpperCase())?.split("/").map((hours) => Number(hours) * HOUR) ?? [];
  if (usual !== undefined) {
    return { usual: Number.isNaN(usual) ? undefined : (local) => local - usual, offsets: others };
  }
  const place = PLACES.find(([pattern]) => pattern.test(name))?.[1] ?? name;
  return isTimeZone(place) ? { usual: localizer(place), offsets: [] } : undefined;
}

/** A time that happens twice is taken the first time. */
export function localizer(zone: string): Localizer {
  requireTimeZone(zone);
  if (zone === "UTC") return (local) => local;
  const offsetAt = (local: number): number =>
    local - Temporal.Instant.fromEpochMilliseconds(local).toZonedDateTimeISO("UTC")
      .toPlainDateTime().toZonedDateTime(zone).epochMilliseconds;
  /** By day. `NaN` on the days when the clocks change. */
  const offsets = new Map<number, number>();
  return (local) => {
    if (Number.isNaN(local)) return NaN;
    if (offsets.size > MAX_CACHED_DAYS) offsets.clear();
    const offset = offsets.getOrInsertComputed(Math.floor(local / DAY), (day) => {
      const first = offsetAt(day * DAY);
      return first === offsetAt((day + 1) * DAY - 1) ? first : NaN;
    });
    return local - (Number.isNaN(offset) ? offsetAt(local) : offset);
  };
}
