import { join } from "node:path";
import type { Disk } from "../checkpoint/disk.ts";
import { type Clock, sleep } from "../time/clock.ts";
import { WeirError } from "../failures/errors.ts";

const FILE = "_weir-probe";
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
      this.#disk.write(join(folder, FILE), 0, [new TextEncoder().encode(token)]);
    }
  }

  async find(token: string, clock: Clock, signal: AbortSignal): Promise<void> {
    const lacks = (folder: string): boolean =>
      new TextDecoder().decode(this.#disk.read(join(folder, FILE))) !== token;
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

  remove(): void {
    for (const folder of this.#folders) this.#disk.remove(join(folder, FILE));
  }
}
