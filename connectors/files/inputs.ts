/**
 * Finds and recognizes the inputs of a source whose files no longer change, also those in archives.
 *
 * @module
 */
import { statSync } from "node:fs";
import { posix } from "node:path";
import type { ConnectorContext } from "../../runtime/contracts/connector.ts";
import type { Input } from "../../runtime/contracts/source.ts";
import { WeirError } from "../../runtime/failures/errors.ts";
import { inputFile } from "../common/input_file.ts";
import { examined, findInputs, type Paths } from "../common/listing.ts";
import { isZip } from "./archives/signature.ts";
import { NoSuchData } from "./limits.ts";
import type { Opener } from "./opening.ts";

/** A path that goes on into an archive, as `archive.zip/2021.csv` or `book.xlsx/Prices`. */
const INTO_ARCHIVE = /^(.+?\.(?:zip|xlsx))\/(.+)$/i;

/** By an archive's name, version and chosen members. One process unpacks it once. */
const unpacked = new Map<string, Promise<Input[]>>();

export async function recognizedInputs(
  paths: Paths,
  previous: readonly Input[],
  { opener, context }: { opener: Opener<unknown>; context: ConnectorContext },
): Promise<Input[]> {
  const patterns = new Map<string, string[]>(), inputs: Input[] = [];
  const outer = [paths].flat().map((path) => {
    const [, archive, pattern = ""] = INTO_ARCHIVE.exec(path) ?? [];
    if (!archive || !statSync(archive, { throwIfNoEntry: false })?.isFile()) return path;
    patterns.getOrInsert(archive, []).push(pattern);
    return archive;
  });
  const byName = new Map(previous.map((input) => [input.name, input]));
  /** What an input was in the last run. New ones may have changed its place in the list. */
  const earlier = ({ name, version }: Input): Input | undefined =>
    [byName.get(name), previous[inputs.length]].find((each) => each?.version === version);
  const add = async (input: Input): Promise<void> => {
    inputs.push(
      await examined(input, earlier(input), context, async (file) => {
        const { layout, description } = await opener.recognize(file);
        return { description, details: layout };
      }),
    );
  };
  for (const input of await findInputs(outer, previous, context)) {
    if (earlier(input) || !await isZip(inputFile(input, context))) await add(input);
    else await addMembers(await membersOf(input, patterns.get(input.name), context), add, context);
  }
  return inputs;
}

async function membersOf(
  archive: Input,
  patterns: readonly string[] | undefined,
  context: ConnectorContext,
): Promise<Input[]> {
  const key = JSON.stringify([archive.name, archive.version, patterns]);
  const isWanted = (name: string): boolean =>
    patterns?.some((each) =>
      name === each || name.startsWith(`${each.replace(/\/$/, "")}/`) ||
      posix.matchesGlob(name, each)
    ) ?? true;
  const members = await unpacked.getOrInsertComputed(key, async () => {
    // Jobs that read no archive don't have to load the libraries.
    const { unpack } = await import("./archives/unpack.ts");
    return await unpack(inputFile(archive, context), isWanted);
  }).catch((error) => {
    unpacked.delete(key);
    throw error;
  });
  if (members.length > 0) return members;
  const lacking = patterns ? `nothing named ${patterns.join(" or ")}` : "no data";
  throw new WeirError(`Cannot read ${archive.name}: it holds ${lacking}. Check the path`);
}

/** An archive often holds tables of several kinds, so those without the job's fields are passed over. */
async function addMembers(
  members: readonly Input[],
  add: (member: Input) => Promise<void>,
  { warn }: ConnectorContext,
): Promise<void> {
  const unfit: { name: string; error: Error }[] = [];
  for (const member of members) {
    await add(member).catch((error) => {
      if (!(error.cause instanceof NoSuchData)) throw error;
      unfit.push({ name: member.name, error });
    });
  }
  if (unfit.length === members.length) throw unfit[0]!.error;
  if (unfit.length === 0) return;
  const [{ name, error }] = unfit as [typeof unfit[0]];
  const cause = (error.cause as Error).message.split(". ")[0];
  const others = unfit.length > 1 ? ` In all, ${unfit.length} files in that archive are.` : "";
  warn(`${name} is passed over, since ${cause}.${others}`);
}
