import { join } from "node:path";
import type { Disk } from "../checkpoint/disk.ts";
import { type Clock, sleep } from "../time/clock.ts";
import { WeirError } from "../failures/errors.ts";

/** A token follows. With one name for all, a late change by an earlier leader could undo a new probe. */
const PREFIX = "_weir-probe";
/** A network file system may take a moment to show a new file. */
const LOOKS = 10, LOOK_MILLISECONDS = 500;

/** Proves that the members' local folders are the same ones, by a file that the leader puts in each. */
export class Probe {
  readonly #folders: readonly string[];
  readonly #disk: Disk;

  constructor(folders: readonly string[], disk: Disk) {
    this.#folders = folders;
    this.#disk = disk;
  }

  async place(token: string): Promise<void> {
    for (const folder of this.#folders) {
      await this.#disk.makeFolder(folder);
      this.#disk.write(join(folder, `${PREFIX}-${token}`), 0, []);
    }
  }

  async find(token: string, clock: Clock, signal: AbortSignal): Promise<void> {
    const lacks = (folder: string): boolean =>
      this.#disk.size(join(folder, `${PREFIX}-${token}`)) === undefined;
    for (let look = 1, folder; !signal.aborted && (folder = this.#folders.find(lacks)); look++) {
      if (look === LOOKS) {
        throw new WeirError(
          `Cannot join the cluster: its leader has another ${folder} than this process. ` +
            "Share that folder, or put its output and the checkpoints on servers",
        );
      }
      await sleep(clock, LOOK_MILLISECONDS, signal);
    }
  }

  /** Also removes those that earlier leaders have left. */
  remove(): void {
    for (const folder of this.#folders) {
      const probes = this.#disk.list(folder).filter(({ name }) => name.startsWith(PREFIX));
      for (const { name } of probes) this.#disk.remove(join(folder, name));
    }
  }
}
