import { createInterface } from "node:readline";
import { Readable } from "node:stream";
import { setTimeout as sleep } from "node:timers/promises";
import { now } from "./nexmark/marks.ts";
import { memoryOf, spawn } from "./peers/process.ts";

const LOOK_MILLISECONDS = 50;

/** A program that is watched while it runs. It prints marks of type `M`, as lines of JSON. */
export class Running<M> implements AsyncDisposable {
  /** In epoch milliseconds. */
  readonly began: number = now();
  readonly #marks: M[] = [];
  readonly #child: Deno.ChildProcess;
  /** Resolves when all its output is read, with the error to throw if the end wasn't expected. */
  readonly #ended: Promise<Error>;
  #over = false;
  #memory = 0;

  constructor(command: string, args: string[]) {
    const child = this.#child = spawn(command, { args });
    const watch = setInterval(() => {
      this.#memory = Math.max(this.#memory, memoryOf(child.pid, "RssAnon") ?? 0);
    }, LOOK_MILLISECONDS);
    const stderr = new Response(child.stderr).text();
    this.#ended = Promise.all([child.status, stderr, this.#readMarks()])
      .then(([{ code }, text]) =>
        new Error(`${command} ended with code ${code}:\n${text.slice(-4000)}`)
      )
      .finally(() => {
        clearInterval(watch);
        this.#over = true;
      });
  }

  /** The most megabytes that it has held and that no file backs. It is 0 except on Linux. */
  get anonymousMemory(): number {
    return this.#memory;
  }

  /** The values of one field in the marks so far. */
  marked<K extends keyof M>(field: K): NonNullable<M[K]>[] {
    return this.#marks.map((mark) => mark[field]).filter((value) => value != null);
  }

  /** Waits until `look` finds something, and throws if the program ends before that. */
  async until<T>(look: () => T | undefined | false): Promise<T> {
    for (;; await sleep(LOOK_MILLISECONDS)) {
      const found = look();
      if (found !== undefined && found !== false) return found;
      if (this.#over) throw await this.#ended;
    }
  }

  /** Waits for its end, and throws if it failed. */
  async finish(): Promise<void> {
    const error = await this.#ended;
    if (!(await this.#child.status).success) throw error;
  }

  /** Ends it as `kill -9` does, and throws if it had ended by itself. */
  async kill(): Promise<void> {
    if (this.#over) throw await this.#ended;
    await this[Symbol.asyncDispose]();
  }

  async [Symbol.asyncDispose](): Promise<void> {
    try {
      this.#child.kill("SIGKILL");
    } catch {
      // It has ended already.
    }
    await this.#ended;
  }

  async #readMarks(): Promise<void> {
    for await (const line of createInterface({ input: Readable.from(this.#child.stdout) })) {
      if (line.startsWith("{") && line.endsWith("}")) this.#marks.push(JSON.parse(line));
    }
  }
}
