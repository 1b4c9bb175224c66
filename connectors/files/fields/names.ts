/**
 * Compares the names of columns, whatever their case, punctuation and units.
 *
 * @module
 */
import { isCurrency } from "../../common/numbers.ts";
import { type WrittenZone, writtenZone } from "../../common/time/written.ts";
import { zoneNamed } from "../../common/time/zones.ts";

/** `Adj. Close`, `<ADJ_CLOSE>` and `5. adj close` are all `adjclose`. */
export function plainName(name: string): string {
  return name.normalize("NFKD").toLowerCase().replace(/^\s*\d+[a-z]?\. /, "").replaceAll(
    "%",
    "percent",
  )
    .replace(/[^\p{L}\p{N}]/gu, "");
}

export const LONGEST_HEADING = 80;
const QUALIFIED = [
  /^(?<name>.+?)\s*[([](?:in )?(?<unit>[^()[\]]+)[)\]]\s*$/,
  /^(?<name>.+)[\s_-](?<unit>utc|gmt|[ecmp][sd]?t|ces?t|usd|eur|gbp)\s*$/i,
  /^(?<unit>utc|gmt)[\s_-](?<name>.+)$/i,
];

/** A name without its currency or zone, as in `Close (USD)` or `time_utc`. A scale such as `(000s)` stays. */
export function unqualified(heading: string): { name: string; zone?: WrittenZone } | undefined {
  if (heading.length > LONGEST_HEADING) return undefined;
  for (const pattern of QUALIFIED) {
    const { name, unit } = pattern.exec(heading)?.groups ?? {};
    if (name === undefined) continue;
    if (isCurrency(unit!) || /^local( time)?$/i.test(unit!)) return { name };
    const zone = writtenZone(unit);
    const stated = typeof zone === "number"
      ? /^(utc|gmt|[+-])/i.test(unit!) && !Number.isNaN(zone)
      : zoneNamed(zone);
    if (stated) return { name, zone };
  }
  return undefined;
}

function plainNames(names: string): ReadonlySet<string> {
  return new Set(names.split(" "));
}

/** What any time may be called, after its field's own names. */
export const TIME_NAMES: readonly string[] = [
  "datetime timestamp timestampms datetimeiso dateandtime datetimestamp date datum dato fecha",
  "datestamp day time localtime ts unixtime unixtimestamp unix epoch zeitstempel zeitpunkt",
  "datumzeit horodatage dateheure dateetheure fechahora fechayhora datahora dataehora dataora",
  "dataeora tijdstip дата 日期 日付",
].join(" ").split(" ");

/** Columns that hold the time of day of a date in another. */
export const CLOCK_NAMES = plainNames(
  "time timeofday localtime clock hour minute zeit uhrzeit tid heure hora horario ora orario tijd czas godzina время",
);

export const ZONE_NAMES = plainNames("timezone tz zone tzoffset exchangetimezone");

/** These count as the time if they hold times: a row's index, and words that mean other things too. */
export const DOUBTFUL_TIME_NAMES = plainNames(
  "index unnamed0 indexlevel0 data dia jour tag giorno zeit heure hora ora tijd czas время",
);
