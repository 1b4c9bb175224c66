import { join } from "node:path";
import type { Input } from "../../../runtime/contracts/source.ts";
import { Candidate, type Followed } from "./identity.ts";
import { isRotated, locate, type Located, neighboursOf, touchedSince } from "./rotation.ts";

/** One look at the files, and which input each has turned out to be. */
export class Listing {
  readonly inputs: Input[];
  /** By an input's index. */
  readonly places: Map<number, Candidate> = new Map();
  readonly #files = new Map<string, Candidate | undefined>();
  readonly #taken = new Set<string>();

  constructor(previous: readonly Input[]) {
    this.inputs = [...previous];
  }

  at(path: string): Candidate | undefined {
    return this.#files.getOrInsertComputed(join(path), () => Candidate.at(path));
  }

  /** Those of some files that are no input's yet, each once. */
  free(paths: readonly string[]): Candidate[] {
    const files = paths.flatMap((path) => this.at(path) ?? []);
    const distinct = new Map(files.toReversed().map((file) => [deviceAndInode(file), file]));
    return [...distinct].filter(([id]) => !this.#taken.has(id)).map(([, file]) => file).reverse();
  }

  place(index: number, file: Candidate): void {
    this.places.set(index, file);
    this.#taken.add(deviceAndInode(file));
  }

  /** Places an input, and notes its present name and what more is now known of it. */
  async found(index: number, { file, likeness }: Located): Promise<void> {
    const input = this.inputs[index]!, known = input.details as Followed;
    const details = likeness === "shorter" ? known : await file.update(known);
    const rotated = known.rotated || join(file.path) !== join(input.name);
    this.inputs[index] = { ...input, name: file.path, details: { ...details, rotated } };
    this.place(index, file);
  }
}

function deviceAndInode({ info, inode }: Candidate): string {
  return `${info.dev} ${inode}`;
}

/** Looks for inputs among the listed files and in their own folders. Those that kept their inode go first. */
export async function findMoved(
  listing: Listing,
  lost: readonly number[],
  listed: readonly string[],
): Promise<void> {
  const neighbours = new Map<string, string[]>();
  const search = async (index: number): Promise<Located | undefined> => {
    const { name, details } = listing.inputs[index]!, followed = details as Followed;
    const beside = neighbours.getOrInsertComputed(join(name, ".."), () => neighboursOf(name));
    const [usual] = listing.free([name]),
      near = listing.free(beside).filter((file) => touchedSince(file, followed));
    const others = new Set([...listing.free(listed), ...near]);
    others.delete(usual!);
    return await locate(followed, usual, [...others]);
  };
  for (const byInode of [true, false]) {
    for (const index of lost.filter((each) => !listing.places.has(each))) {
      const found = await search(index), { inode } = listing.inputs[index]!.details as Followed;
      if (found && (!byInode || found.file.inode === inode)) await listing.found(index, found);
    }
  }
}

/**
 * The files that were written under a followed name and rotated away between two looks, the oldest
 * first. They have names that rotation gives, and are newer than all that was known of that log.
 */
export function missedRotations(listing: Listing, logs: readonly string[]): string[] {
  const unsettled = new Set(
    logs.filter((log) => !listing.at(log) || listing.free([log]).length > 0),
  );
  return [...unsettled].flatMap((log) => {
    const times = listing.inputs.filter(({ name }) =>
      join(name) === join(log) || isRotated(name, log)
    )
      .flatMap(({ details }) => (details as Followed | undefined)?.modifiedAt ?? []);
    if (times.length === 0) return [];
    return listing.free(neighboursOf(log).filter((path) => isRotated(path, log)))
      .filter(({ modifiedAt }) => times.every((time) => modifiedAt > time));
  }).sort((a, b) => a.modifiedAt - b.modifiedAt).map(({ path }) => path);
}
