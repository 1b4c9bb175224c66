import type { Disk } from "../../../runtime/checkpoint/disk.ts";
import type { Clock } from "../../../runtime/time/clock.ts";
import type { Agenda } from "../agenda.ts";
import type { MemoryDisk } from "../memory_disk.ts";

/** One of several processes in a simulation: its share of the agenda, the clock and the disk. */
export class SimulatedProcess {
  state: "running" | "frozen" | "gone" = "running";
  readonly stop: AbortController = new AbortController();
  readonly clock: Clock;
  readonly disk: Disk;
  /** If set, the process goes at its next such change to the disk, which `take` gets to make later. */
  strand: { at: RegExp; take(change: () => void, what: string): void } | undefined;
  readonly #agenda: Agenda;

  constructor(readonly name: string, agenda: Agenda, disk: MemoryDisk) {
    this.#agenda = agenda;
    this.clock = {
      now: () => agenda.clock.now(),
      soon: (task) => this.post("slice", task),
      after: (delay, task) => {
        let wanted = true;
        const cancel = agenda.clock.after(delay, () => this.post("timers", () => wanted && task()));
        return () => (wanted = false, cancel());
      },
    };
    const later = <T>(work: () => Promise<T>): Promise<T> => {
      const turn = (): Promise<void> => new Promise((resolve) => this.post("disk", resolve));
      return this.state === "gone" ? new Promise(() => {}) : work().finally(turn);
    };
    this.disk = {
      read: (path) => disk.read(path),
      size: (path) => disk.size(path),
      list: (path) => disk.list(path),
      lock: () => disk.lock(),
      sync: (path) => later(() => disk.sync(path)),
      makeFolder: (path) => later(() => disk.makeFolder(path)),
      write: (path, offset, parts) =>
        this.#change(`write to ${path}`, disk.opened(path, offset, parts)),
      rename: (from, to) => this.#change(`rename to ${to}`, () => disk.rename(from, to)),
      remove: (path) => this.#change(`removal of ${path}`, () => disk.remove(path)),
    };
  }

  post(line: string, task: () => void): void {
    if (this.state !== "gone") {
      this.#agenda.post(`${this.name} ${line}`, task, () => this.state !== "running");
    }
  }

  #change(what: string, change: () => void): void {
    if (this.state === "gone") return;
    if (!this.strand?.at.test(what)) return change();
    this.state = "gone";
    this.strand.take(change, what);
  }
}
