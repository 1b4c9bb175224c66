import { preview } from "../../../../runtime/failures/errors.ts";

/** Fewer rows against a convention than this share are strays, which are rejected. */
export const STRAY_SHARE = 0.2;

/** How often something was seen, and the first value that showed it. */
export class Tally {
  count = 0;
  example = "";

  note(value: unknown): void {
    if (this.count++ === 0) this.example = preview(String(value));
  }
}
