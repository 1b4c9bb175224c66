import { fileError } from "../failures/errors.ts";

/** Room for bytes that needn't outlive the process. */
export interface Scratch {
  readonly length: number;
  append(bytes: Uint8Array): void;
  /** The bytes are valid until the next read. */
  read(start: number, end: number): Uint8Array;
  /** Gives the room back. */
  clear(): void;
}

/** A file without a name, which goes when it is closed or when the process dies. */
export class ScratchFile implements Scratch {
  length = 0;
  readonly #folder: string;
  #file: Deno.FsFile | undefined;
  #buffer = new Uint8Array(0);

  constructor(folder: string) {
    this.#folder = folder;
  }

  append(bytes: Uint8Array): void {
    try {
      if (!this.#file) {
        const path = Deno.makeTempFileSync({ dir: this.#folder, prefix: ".weir-spool-" });
        this.#file = Deno.openSync(path, { read: true, write: true });
        Deno.removeSync(path);
      }
      this.#file.seekSync(this.length, Deno.SeekMode.Start);
      for (let done = 0; done < bytes.length;) done += this.#file.writeSync(bytes.subarray(done));
    } catch (error) {
      throw fileError("write to", this.#folder, error);
    }
    this.length += bytes.length;
  }

  read(start: number, end: number): Uint8Array {
    if (end - start > this.#buffer.length) this.#buffer = new Uint8Array(2 * (end - start));
    const bytes = this.#buffer.subarray(0, end - start);
    this.#file!.seekSync(start, Deno.SeekMode.Start);
    for (let done = 0; done < bytes.length;) {
      const count = this.#file!.readSync(bytes.subarray(done));
      if (!count) throw new Error("a scratch file was cut short");
      done += count;
    }
    return bytes;
  }

  clear(): void {
    this.#file?.close();
    this.#file = undefined;
    this.length = 0;
  }
}
