import type { ConnectorContext } from "../../../runtime/contracts/connector.ts";
import { messageOf } from "../../../runtime/failures/errors.ts";
import type { Input } from "../../../runtime/contracts/source.ts";
import { localFile } from "../../common/input_file.ts";
import { expand, stampOf } from "../../common/listing.ts";
import type { Opener } from "../opening.ts";
import { areCopies, type Followed, identify, matcher, statOf } from "./identity.ts";

/** A file that can't be read may be half written, until it has stayed as it is for this long. */
const SETTLING_MILLISECONDS = 2000;

/** Tells new files from those that are followed already. */
export class Watcher {
  readonly #paths: readonly string[];
  readonly #opener: Opener<unknown>;
  /** By path: how the file was when it was last judged, and the version of the input that it is. */
  #judged = new Map<string, { stamp: string; version?: string }>();
  #running = false;

  constructor(paths: readonly string[], opener: Opener<unknown>) {
    this.#paths = paths;
    this.#opener = opener;
  }

  /** The inputs so far, under their present names, and then the new ones. */
  async inputs(previous: readonly Input[], context: ConnectorContext): Promise<Input[]> {
    const inputs = [...previous], before = this.#judged, judged: typeof before = new Map();
    const listed = this.#list(previous.length > 0),
      versions = new Set(inputs.map(({ version }) => version));
    const byName = Map.groupBy(inputs.filter(({ details }) => details), ({ name }) => name);
    for (const [path, { stamp }] of listed) {
      const known = before.get(path), matches = matcher(path);
      if (known?.stamp === stamp && versions.has(known.version!)) judged.set(path, known);
      for (const { version, details } of judged.has(path) ? [] : byName.get(path) ?? []) {
        if (await matches(details as Followed)) judged.set(path, { stamp, version });
      }
    }
    // A copy takes the place of an original that has gone, so it is looked at again then.
    const lostOne = before.entries().some(([path, { version }]) =>
      version && judged.get(path)?.version !== version
    );
    for (const [path, { stamp, info }] of listed) {
      if (judged.has(path)) continue;
      const known = before.get(path);
      if (known?.stamp === stamp && !known.version && !lostOne) {
        judged.set(path, known);
        continue;
      }
      try {
        judged.set(path, {
          stamp,
          version: await this.#judge(path, info, { inputs, judged, context }),
        });
      } catch (error) {
        const settled = Date.now() - info.ctime!.getTime() >= SETTLING_MILLISECONDS;
        if (!this.#running) throw error;
        if (!settled) continue;
        context.warn(`${messageOf(error)}. The job goes on without it`);
        judged.set(path, { stamp });
      }
    }
    this.#judged = judged;
    this.#running = true;
    return inputs;
  }

  #list(mayBeGone: boolean): Map<string, { stamp: string; info: Deno.FileInfo }> {
    const listed = new Map<string, { stamp: string; info: Deno.FileInfo }>(),
      inodes = new Set<string>();
    for (const given of this.#paths) {
      // A file is missing for a moment when it is rotated, but one that never was is a mistake.
      const missing = (mayBeGone || this.#running) && !/[*?[{]/.test(given) && !statOf(given);
      for (const path of missing ? [] : expand(given, true)) {
        const info = statOf(path), inode = `${info?.dev} ${info?.ino ?? path}`;
        if (info && !inodes.has(inode)) listed.set(path, { stamp: stampOf(info), info });
        inodes.add(inode);
      }
    }
    return listed;
  }

  /** Gives the version of the input that a file is, if any, and adds or renames that input. */
  async #judge(
    path: string,
    { size }: Deno.FileInfo,
    { inputs, judged, context }: {
      inputs: Input[];
      judged: Map<string, { version?: string }>;
      context: ConnectorContext;
    },
  ): Promise<string | undefined> {
    const places = new Map(judged.entries().map(([path, { version }]) => [version, path]));
    const matches = matcher(path), twins: Input[] = [];
    for (const [index, input] of inputs.entries()) {
      if (!input.details || !await matches(input.details as Followed)) continue;
      if (places.has(input.version)) twins.push(input);
      else return (inputs[index] = { ...input, name: path }).version;
    }
    const { layout, description } = await this.#opener.recognize(localFile(path, size));
    const details = await identify(path, layout, this.#opener.options);
    if (!details) return undefined;
    const constantsOf = (each: unknown): string =>
      JSON.stringify((each as Followed).layout.conventions?.constants);
    for (const twin of twins.filter((each) => constantsOf(each.details) === constantsOf(details))) {
      const original = places.get(twin.version)!;
      if (!await areCopies([path, original], layout)) continue;
      context.warn(`${path} starts as ${original} does, so it is taken for a copy and not read`);
      return undefined;
    }
    const version = `${inputs.length}-${details.head.digest}`;
    inputs.push({ name: path, version, description, details });
    return version;
  }
}
