import { join } from "node:path";
import process from "node:process";
import type { DatabaseSync, StatementSync } from "node:sqlite";
import { fileError, messageOf, StateDiskError } from "../../failures/errors.ts";

const FILE_PREFIX = ".weir-state-";
/** The ids of one space are this far from those of the next. Space 0 is for shelved bytes. */
export const SPACE_WIDTH = 2 ** 32;
const SQLITE_FULL = 13;

/**
 * Nothing here outlives the process, so nothing is logged, synced or even committed. The system's
 * cache holds the pages, and mapping them spares a call for each.
 */
const SETUP = `
  PRAGMA journal_mode = OFF;
  PRAGMA page_size = 16384;
  PRAGMA synchronous = OFF;
  PRAGMA locking_mode = EXCLUSIVE;
  PRAGMA secure_delete = OFF;
  PRAGMA cache_size = -4096;
  PRAGMA mmap_size = ${2 ** 40};
  CREATE TABLE blocks (id INTEGER PRIMARY KEY, bytes BLOB);
  BEGIN`;

const STATEMENTS = {
  get: "SELECT bytes FROM blocks WHERE id >= ? LIMIT 1",
  getWithId: "SELECT id, bytes FROM blocks WHERE id >= ? LIMIT 1",
  put: "INSERT OR REPLACE INTO blocks VALUES (?, ?)",
  delete: "DELETE FROM blocks WHERE id BETWEEN ? AND ?",
};

type Statements = Record<keyof typeof STATEMENTS, StatementSync>;

/**
 * One worker's room on the local disk: blocks of bytes by number, in SQLite. Its file is made at the
 * first write and at once loses its name, so it goes with the process and no later run can find it.
 */
export class StateDisk {
  readonly #findFolder: (() => string) | undefined;
  #folder: string | undefined;
  #database: DatabaseSync | undefined;
  #statements: Statements | undefined;
  #failure: StateDiskError | undefined;
  readonly #freeSpaces: number[] = [];
  #spaces = 0;
  #shelved = 0;

  /** The folder is asked for when it is needed. Without one, all stays in memory, as tests need. */
  constructor(findFolder?: () => string) {
    this.#findFolder = findFolder;
  }

  /** Throws if any call has failed. A handler may have caught that error, but state is lost. */
  check(): void {
    if (this.#failure) throw this.#failure;
  }

  /** Gives the first of {@linkcode SPACE_WIDTH} unused ids. */
  claimSpace(): number {
    return this.#freeSpaces.pop() ?? ++this.#spaces * SPACE_WIDTH;
  }

  freeSpace(first: number): void {
    this.#run("delete", first, first + SPACE_WIDTH - 1);
    this.#freeSpaces.push(first);
  }

  /** The first block at or after an id. There must be one. */
  get(id: number): Uint8Array {
    return this.#run("get", id)![0] as Uint8Array;
  }

  getWithId(id: number): [id: number, bytes: Uint8Array] {
    return this.#run("getWithId", id) as [number, Uint8Array];
  }

  put(id: number, bytes: Uint8Array): void {
    this.#run("put", id, bytes);
  }

  delete(id: number): void {
    this.#run("delete", id, id);
  }

  /** Puts bytes aside, and gives the id to take them back with. */
  shelve(bytes: Uint8Array): number {
    const id = this.#shelved = (this.#shelved + 1) % SPACE_WIDTH;
    this.put(id, bytes);
    return id;
  }

  unshelve(id: number): Uint8Array {
    const bytes = this.get(id);
    this.delete(id);
    return bytes;
  }

  close(): void {
    this.#failure ??= new StateDiskError("The state's local store is closed");
    if (!this.#database?.isOpen) return;
    this.#database.close();
    this.#removeFiles();
  }

  #run(name: keyof Statements, id: number, more?: number | Uint8Array): unknown[] | undefined {
    this.check();
    try {
      const statement = (this.#statements ??= this.#open())[name];
      if (more !== undefined) return void statement.run(id, more);
      return statement.get(id) as unknown as unknown[];
    } catch (error) {
      throw this.#failure = this.#explained(error);
    }
  }

  #open(): Statements {
    const folder = this.#folder = this.#findFolder?.();
    const { DatabaseSync } = process.getBuiltinModule("node:sqlite");
    if (folder !== undefined) Deno.mkdirSync(folder, { recursive: true });
    const path = folder === undefined
      ? ":memory:"
      : join(folder, FILE_PREFIX + crypto.randomUUID());
    // Deno's own calls say better than SQLite's why a file can't be made.
    if (folder !== undefined) Deno.writeFileSync(path, new Uint8Array());
    // The defensive mode ignores the wish for no journal, and says nothing.
    const database = this.#database = new DatabaseSync(path, { defensive: false } as object);
    try {
      database.exec(SETUP);
    } finally {
      this.#removeFiles(path);
    }
    return Object.fromEntries(
      Object.entries(STATEMENTS).map(([name, text]) => {
        const statement = database.prepare(text);
        // Rows as lists are quicker to make. Deno has this method, and its types don't.
        (statement as unknown as { setReturnArrays(on: boolean): void }).setReturnArrays(true);
        return [name, statement];
      }),
    ) as Statements;
  }

  /**
   * Removes its own file, and those that were left behind: by a kill just after one was made, or on
   * Windows, where an open file keeps its name. A new one may be another worker's, being set up.
   */
  #removeFiles(own?: string): void {
    const folder = this.#folder;
    if (folder === undefined) return;
    const quietly = (work: () => void): void => {
      try {
        work();
      } catch {
        // It is in use, or someone else has just removed it.
      }
    };
    if (own !== undefined) quietly(() => Deno.removeSync(own));
    quietly(() => {
      for (const { name } of Deno.readDirSync(folder)) {
        const path = join(folder, name);
        if (name.startsWith(FILE_PREFIX)) quietly(() => isStale(path) && Deno.removeSync(path));
      }
    });
  }

  #explained(error: unknown): StateDiskError {
    const folder = this.#folder ?? "memory", { errcode, code } = error as Record<string, unknown>;
    const isFull = errcode === SQLITE_FULL || code === "ENOSPC" || code === "EDQUOT";
    const problem = isFull
      ? `Cannot move state to ${folder}: the disk is full. Free some space`
      : errcode === undefined
      ? fileError("move state to", folder, error).message
      : `Cannot keep state in ${folder}: ${messageOf(error)}. Check the disk and its quota`;
    return new StateDiskError(
      `${problem}, or choose another --state-dir. The job resumes from its last checkpoint when ` +
        "you run it again",
      { cause: error },
    );
  }
}

const STALE_MILLISECONDS = 60_000;

function isStale(path: string): boolean {
  return Deno.build.os === "windows" ||
    Date.now() - +Deno.statSync(path).mtime! > STALE_MILLISECONDS;
}
