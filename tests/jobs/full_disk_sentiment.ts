/**
 * The sentiment job, on a disk that fills up. From checkpoint AFTER on, what is written to files
 * with FULL in their name goes to /dev/full.
 *
 * @module
 */
import { manifestOf } from "../support/command.ts";

export { default } from "../../jobs/sentiment/job.ts";

const { FULL, AFTER } = Deno.env.toObject(), { openSync } = Deno;

Deno.openSync = (path, options) => {
  const file = openSync(path, options), name = String(path);
  const affected = options?.write && name.slice(name.lastIndexOf("/")).includes(FULL!);
  if (
    !affected || !(manifestOf(name.replace(/\/(lake|checkpoints)\/.*/, ""))?.checkpoint >= AFTER!)
  ) return file;
  const writeSome = file.writeSync.bind(file);
  file.writeSync = (bytes) => {
    writeSome(bytes.subarray(0, bytes.length >> 1));
    using full = openSync("/dev/full", { write: true });
    return full.writeSync(bytes);
  };
  return file;
};
