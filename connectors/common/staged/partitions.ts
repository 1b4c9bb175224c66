export const PERIODS = ["year", "month", "day", "hour"] as const;
export type Period = typeof PERIODS[number];

/** A Hive-style folder, and the times that belong in it. */
export interface Partition {
  folder: string;
  start: number;
  end: number;
}

const MAX_REMEMBERED = 100_000;

export function partitionAt(time: number, by: Period): Partition {
  const date = new Date(time);
  const fields = [
    date.getUTCFullYear(),
    date.getUTCMonth() + 1,
    date.getUTCDate(),
    date.getUTCHours(),
  ]
    .slice(0, PERIODS.indexOf(by) + 1);
  return {
    folder: fields.map((value, i) => `${PERIODS[i]}=${String(value).padStart(2, "0")}`).join("/"),
    ...spanOf(fields),
  };
}

/** The times that belong in a folder. `fields` are its values, from the year on. */
export function spanOf(fields: readonly number[]): Omit<Partition, "folder"> {
  return { start: timeOf(fields), end: timeOf(fields.with(-1, fields.at(-1)! + 1)) };
}

/** Unlike `Date.UTC`, this leaves the years 0 to 99 as they are. */
function timeOf([year, month = 1, day = 1, hour = 0]: readonly number[]): number {
  return new Date(0).setUTCFullYear(year!, month - 1, day) + hour * 3_600_000;
}

/** Makes a function that gives the folder of a time's period. */
export function periodFolders(by: Period): (time: number) => string {
  /** By hour since the epoch. */
  const known = new Map<number, Partition>();
  let last: Partition | undefined;
  return (time) => {
    if (!last || time < last.start || time >= last.end) {
      if (known.size > MAX_REMEMBERED) known.clear();
      last = known.getOrInsertComputed(Math.floor(time / 3_600_000), () => partitionAt(time, by));
    }
    return last.folder;
  };
}

/** What Hive takes for null. */
export const NOTHING = "__HIVE_DEFAULT_PARTITION__";
/** File systems take names of up to 255 bytes. */
export const LONGEST_FOLDER = 255;

/** A value's folder, such as `source=Web%20App`. Any text gives one plain name, which readers decode. */
export function valueFolder(column: string, value: string | null | undefined): string {
  const hex = (character: string): string =>
    `%${character.charCodeAt(0).toString(16).toUpperCase().padStart(2, "0")}`;
  if (value === null || value === undefined) return `${column}=${NOTHING}`;
  // Spark takes each escape for a character, not for a byte of UTF-8, so only ASCII can be escaped.
  const escaped = value.toWellFormed().replace(/[^\w.\u0080-\uffff-]|\.$/g, hex);
  // Readers would take these words for null.
  return `${column}=${
    /^null$/i.test(value) || value === NOTHING ? escaped.replace(/./, hex) : escaped
  }`;
}
