import { hash } from "node:crypto";
import type { Disk } from "../../../runtime/checkpoint/disk.ts";
import type { ConnectorContext } from "../../../runtime/contracts/connector.ts";
import { messageOf, WeirError } from "../../../runtime/failures/errors.ts";
import { inParallel } from "../calls.ts";
import { type FileStore, fileStoreAt } from "../staged/rewrite/file_store.ts";
import type { Action } from "./actions.ts";
import { DELTA_LOG } from "./names.ts";
import { Snapshot } from "./snapshot.ts";

export type StoreContext = ConnectorContext & { disk: Disk };

/** A snapshot, with a digest of its last commit, by which to tell that the log is still the same. */
interface Known {
  snapshot: Snapshot;
  digest?: string;
}

const COMMIT = /^(\d{20})\.json$/;
const CHECKPOINT = /^(\d{20})\.checkpoint(?:\.\d{10}\.(\d{10}))?\.parquet$/;
const COMMITS_A_CHECKPOINT = 100;
const REMEMBER_REMOVED_MILLISECONDS = 30 * 86_400_000;
const READS_AT_ONCE = 16;

/** By folder, so that this thread reads each commit once. */
const known = new Map<string, Known>();

/** A Delta table's log: numbered commits, of which each is made only if its number is still free. */
export class DeltaLog {
  readonly folder: string;
  readonly #store: FileStore;
  readonly #context: StoreContext;

  constructor(folder: string, context: StoreContext) {
    this.folder = folder.replace(/\/+$/, "");
    this.#store = fileStoreAt(`${this.folder}/${DELTA_LOG}`, context);
    this.#context = context;
  }

  /** The table as it is now. The snapshot changes with later calls, so use it before any wait. */
  async read(): Promise<Snapshot> {
    let last = known.get(this.folder);
    const isSame = last?.digest &&
      last.digest === digestOf(await this.#commitAt(last.snapshot.version));
    if (!last || !isSame) last = await this.#load();
    const { snapshot } = last;
    if (snapshot.version < 0) return known.delete(this.folder), snapshot;
    for (let next, bytes; (bytes = await this.#commitAt(next = snapshot.version + 1));) {
      // Another call may have come to it first.
      if (next > snapshot.version) this.#apply(last, next, bytes);
    }
    known.set(this.folder, last);
    return snapshot;
  }

  /**
   * Makes one commit, unless `actionsFor` gives none. That is asked again whenever another writer
   * comes first. `operation` is what the table's history calls it.
   */
  async commit(operation: string, actionsFor: (snapshot: Snapshot) => Action[]): Promise<void> {
    while (true) {
      const snapshot = await this.read(), version = snapshot.version + 1;
      const actions = actionsFor(snapshot), timestamp = Math.floor(this.#context.clock.now());
      if (actions.length === 0) return;
      const commitInfo = { timestamp, operation, engineInfo: "Weir", txnId: crypto.randomUUID() };
      const lines = [{ commitInfo }, ...actions].map((action) => `${JSON.stringify(action)}\n`);
      if (!await this.#store.create(`${numbered(version)}.json`, encoded(lines.join("")))) continue;
      if (version > 0 && version % COMMITS_A_CHECKPOINT === 0) await this.#checkpoint(timestamp);
      return;
    }
  }

  /** Deletes the log, the oldest commit last, so that what is left of it is always a table. */
  async delete(): Promise<void> {
    for (const name of [...(await this.#store.list()).keys()].sort().reverse()) {
      await this.#store.remove([name]);
    }
    await fileStoreAt(this.folder, this.#context).clear(DELTA_LOG);
  }

  #commitAt(version: number): Promise<Uint8Array | undefined> {
    return this.#store.read(`${numbered(version)}.json`);
  }

  async #load(): Promise<Known> {
    const names = [...(await this.#store.list()).keys()],
      loaded: Known = { snapshot: new Snapshot() };
    const [from = -1, parts = []] = latestCheckpoint(names) ?? [];
    if (from >= 0) {
      const { decodeCheckpoint } = await import("./checkpoint.ts");
      const actions = await inParallel(
        parts,
        1,
        async (name) =>
          await decodeCheckpoint((await this.#store.read(name))!).catch((error) =>
            this.#damaged(`${name} can't be read (${messageOf(error)})`)
          ),
      );
      loaded.snapshot.apply(from, actions.flat());
      loaded.digest = digestOf(await this.#commitAt(from));
    }
    const versions = names.filter((name) => COMMIT.test(name)).map((name) => parseInt(name))
      .filter((version) => version > from).sort((a, b) => a - b);
    const commits = await inParallel(versions, READS_AT_ONCE, (version) => this.#commitAt(version));
    commits.forEach((bytes, index) => {
      const version = from + 1 + index;
      if (!bytes || versions[index] !== version) this.#damaged(`version ${version} is missing`);
      this.#apply(loaded, version, bytes);
    });
    const { version, protocol, metadata } = loaded.snapshot;
    if (version >= 0 && !(protocol && metadata)) this.#damaged("it describes no table");
    return loaded;
  }

  #apply(to: Known, version: number, bytes: Uint8Array): void {
    const lines = new TextDecoder().decode(bytes).split("\n").filter((line) => line.trim());
    try {
      if (lines.length === 0) throw new Error("it is empty");
      to.snapshot.apply(version, lines.map((line) => JSON.parse(line)));
    } catch (error) {
      known.delete(this.folder);
      this.#damaged(`version ${version} can't be read (${messageOf(error)})`);
    }
    to.digest = digestOf(bytes);
  }

  /** Spares readers the commits so far. Each has all the files, so only the last two are kept. */
  async #checkpoint(now: number): Promise<void> {
    const { encodeCheckpoint } = await import("./checkpoint.ts");
    const snapshot = await this.read(), { version } = snapshot;
    const actions = snapshot.actions(now - REMEMBER_REMOVED_MILLISECONDS);
    const nameAt = (version: number): string => `${numbered(version)}.checkpoint.parquet`;
    await this.#store.create(nameAt(version), encodeCheckpoint(actions));
    const pointer = JSON.stringify({ version, size: actions.length });
    await this.#store.put("_last_checkpoint", [encoded(pointer)]);
    const old = version - 2 * COMMITS_A_CHECKPOINT;
    // Once another program has dropped early commits, a checkpoint stands for them.
    if (old > 0 && await this.#commitAt(0)) await this.#store.remove([nameAt(old)]);
  }

  #damaged(problem: string): never {
    throw new WeirError(
      `The log of the Delta table ${this.folder} is damaged: ${problem}. Restore it from a backup`,
    );
  }
}

/** The version and the files of the latest one that has all its parts. */
function latestCheckpoint(names: readonly string[]): [number, string[]] | undefined {
  const found = names.map((name) => CHECKPOINT.exec(name)).filter((match) => match !== null);
  const whole = [...Map.groupBy(found, ([, version, parts]) => `${version} ${parts}`).values()]
    .filter((parts) => parts.length === Number(parts[0]![2] ?? 1))
    .map((parts): [number, string[]] => [Number(parts[0]![1]), parts.map(([name]) => name)]);
  return whole.sort(([a], [b]) => a - b).at(-1);
}

function numbered(version: number): string {
  return String(version).padStart(20, "0");
}

function encoded(text: string): Uint8Array {
  return new TextEncoder().encode(text);
}

function digestOf(bytes: Uint8Array | undefined): string | undefined {
  return bytes && hash("sha1", bytes, "hex");
}
