import { preview, WeirError } from "../failures/errors.ts";

/** Whether a name is a time zone, such as `UTC`, `Europe/Oslo` or `+02:00`. */
export function isTimeZone(name: string): boolean {
  try {
    new Temporal.ZonedDateTime(0n, name);
    return true;
  } catch {
    return false;
  }
}

export function requireTimeZone(zone: string): void {
  if (isTimeZone(zone)) return;
  throw new WeirError(`${preview(zone)} is not a time zone. Use a name such as America/New_York`);
}
