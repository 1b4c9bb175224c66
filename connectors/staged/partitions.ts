export const PERIODS = ["year", "month", "day", "hour"] as const;
export type Period = typeof PERIODS[number];

/** A Hive-style folder, and the times that belong in it. */
export interface Partition {
  folder: string;
  start: number;
  end: number;
}

export const UNPARTITIONED: Partition = { folder: "", start: -Infinity, end: Infinity };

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
    start: timeOf(fields),
    end: timeOf(fields.with(-1, fields.at(-1)! + 1)),
  };
}

/** Unlike `Date.UTC`, this leaves the years 0 to 99 as they are. */
function timeOf([year, month = 1, day = 1, hour = 0]: number[]): number {
  return new Date(0).setUTCFullYear(year!, month - 1, day) + hour * 3_600_000;
}
