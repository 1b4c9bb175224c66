import type { ConnectorContext } from "../../../runtime/contracts/connector.ts";
import type { Input } from "../../../runtime/contracts/source.ts";
import { messageOf } from "../../../runtime/failures/errors.ts";
import { localFile } from "../../common/input_file.ts";
import { expand, stampOf } from "../../common/listing.ts";
import type { Opener } from "../opening.ts";
import { type Candidate, type Followed, statOf } from "./identity.ts";
import { findMoved, Listing, missedRotations } from "./listing.ts";
import { stillAt } from "./rotation.ts";

/** A file that can't be read may be half written, until it has stayed as it is for this long. */
const SETTLING_MILLISECONDS = 2000;

/** Tells new files from those that are followed already. */
export class Watcher {
  readonly #paths: readonly string[];
  readonly #opener: Opener<unknown>;
  /** By an input's version: how its file was when it was last found. */
  #stamps = new Map<string, string>();
  /** By path: how each file that is no input was when that was decided. */
  #passedOver = new Map<string, string>();
  #running = false;

  constructor(paths: readonly string[], opener: Opener<unknown>) {
    this.#paths = paths;
    this.#opener = opener;
  }

  /** The inputs so far, under their present names, and then the new ones. */
  async inputs(previous: readonly Input[], context: ConnectorContext): Promise<Input[]> {
    const listing = new Listing(previous), listed = this.#list(previous.length > 0);
    const lost = await this.#findInPlace(listing);
    // A copy takes the place of an original that has gone, so it is looked at again then.
    if (lost.some((index) => this.#stamps.has(previous[index]!.version))) this.#passedOver.clear();
    const isNews = (file: Candidate): boolean =>
      this.#passedOver.get(file.path) !== stampOf(file.info);
    const unknown = listing.free(listed).filter(isNews);
    if (unknown.length > 0 || !this.#running) {
      const missed = missedRotations(listing, [...this.#paths, ...listed]);
      await findMoved(listing, lost, listed);
      for (const file of listing.free([...missed, ...listed]).filter(isNews)) {
        await this.#consider(file, listing, context);
      }
    }
    const { inputs, places } = listing;
    this.#stamps = new Map(
      places.entries().map(([i, { info }]) => [inputs[i]!.version, stampOf(info)]),
    );
    this.#passedOver = new Map(this.#passedOver.entries().filter(([path]) => listing.at(path)));
    this.#running = true;
    return inputs;
  }

  #list(mayBeGone: boolean): string[] {
    return this.#paths.flatMap((given) => {
      // A file is missing for a moment when it is rotated, but one that never was is a mistake.
      const missing = (mayBeGone || this.#running) && !/[*?[{]/.test(given) && !statOf(given);
      return missing ? [] : expand(given, true);
    });
  }

  /** Places the inputs that are where they were, and gives the indexes of the others. */
  async #findInPlace(listing: Listing): Promise<number[]> {
    const lost: number[] = [];
    for (const [index, { name, version, details }] of listing.inputs.entries()) {
      if (!details) continue;
      const file = listing.at(name), followed = details as Followed;
      const isUnchanged = file && this.#stamps.get(version) === stampOf(file.info) &&
        file.inode === followed.inode && file.info.size === followed.size;
      const found = isUnchanged ? undefined : await stillAt(file, followed);
      if (isUnchanged) listing.place(index, file);
      else if (found) await listing.found(index, found);
      else lost.push(index);
    }
    return lost;
  }

  async #consider(file: Candidate, listing: Listing, context: ConnectorContext): Promise<void> {
    try {
      if (await this.#add(file, listing, context)) return;
    } catch (error) {
      if (!this.#running) throw error;
      if (Date.now() - file.info.ctime!.getTime() < SETTLING_MILLISECONDS) return;
      context.warn(`${messageOf(error)}. The job goes on without it`);
    }
    this.#passedOver.set(file.path, stampOf(file.info));
  }

  /** Makes an input of a file, unless it has no record yet or is a copy. */
  async #add(file: Candidate, listing: Listing, { warn }: ConnectorContext): Promise<boolean> {
    const { path, info: { size } } = file, { inputs, places } = listing;
    const { layout, description } = await this.#opener.recognize(localFile(path, size));
    const details = await file.identify(layout, this.#opener.options);
    if (!details) return false;
    const kindOf = ({ head, layout }: Followed): string =>
      JSON.stringify([head.digest, layout.conventions?.constants]);
    for (const [index, original] of places) {
      const known = inputs[index]!.details as Followed;
      if (kindOf(known) !== kindOf(details) || !await file.startsAs(original, layout)) continue;
      // A new log that has only its opening line is no copy, but it can't be told from one yet.
      if (details.lines!.length > 0 || !known.lines?.length) {
        warn(`${path} starts as ${original.path} does, so it is taken for a copy and not read`);
      }
      return false;
    }
    const version = `${inputs.length}-${details.head.digest}`;
    listing.place(inputs.push({ name: path, version, description, details }) - 1, file);
    return true;
  }
}
