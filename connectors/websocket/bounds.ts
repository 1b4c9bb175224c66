import { preview, WeirError } from "../../runtime/failures/errors.ts";

/** Refuses a start and an end that a service can't serve. `earliest` says whether it has one. */
export function checkBounds(
  service: string,
  { start = "latest", until }: { start?: string | Date; until?: string },
  earliest: boolean,
): void {
  const known = start === "latest" || (earliest && start === "earliest");
  if (!known && !(start instanceof Date && +start >= 0)) {
    throw new WeirError(
      `${service} cannot start at ${preview(start)}. ` +
        `Use ${earliest ? "earliest, " : ""}latest or a time`,
    );
  }
  if (until !== undefined && until !== "end") {
    throw new WeirError(`${service} cannot read until ${preview(until)}. Use end, or leave it out`);
  }
  if (until && start === "latest") {
    throw new WeirError(
      `${service} starts now, so --until end would read nothing. Give --start a time in the past`,
    );
  }
}
