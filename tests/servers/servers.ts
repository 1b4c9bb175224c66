import { existsSync, mkdirSync, rmSync } from "node:fs";
import { join, resolve } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { WeirError } from "@weir/flow";
import { cassandra } from "./cassandra.ts";
import { makeSecurity } from "./certificates.ts";
import { kafka } from "./kafka.ts";
import { mongodb } from "./mongodb.ts";
import { mysql } from "./mysql.ts";
import { freePorts, isRunning, kill, launch } from "./processes.ts";
import { s3 } from "./s3.ts";
import type { Site } from "./service.ts";

export const SERVICES = { kafka, cassandra, s3, mysql, mongodb };
export type Name = keyof typeof SERVICES;
export const NAMES = Object.keys(SERVICES) as Name[];

interface State extends Site {
  pid?: number;
}

const READY_MILLISECONDS = 180_000;

/** The servers whose data is in one folder. Disposing of it stops them. */
export class Servers implements AsyncDisposable {
  readonly #folder: string;
  #temporary = false;
  #busy: readonly Name[] = NAMES;

  constructor(folder: string) {
    this.#folder = resolve(folder);
  }

  /** Servers in a folder that goes with them. Only the `busy` ones are set up for sustained load. */
  static temporary(busy: readonly Name[] = []): Servers {
    const servers = new Servers(Deno.makeTempDirSync({ prefix: "weir-services-" }));
    servers.#temporary = true;
    servers.#busy = busy;
    return servers;
  }

  /**
   * Starts those that aren't running, and gives their variables. One that died keeps its data and
   * port. One that will not be started again needn't be `durable`, which saves it much work.
   */
  async up(
    names: readonly Name[],
    { secure = false, durable = true } = {},
  ): Promise<Record<string, string>> {
    const results = await Promise.allSettled(
      [...new Set(names)].map((name) => this.#up(name, secure, durable)),
    );
    return Object.assign(
      {},
      ...results.map((result) => {
        if (result.status === "rejected") throw result.reason;
        return result.value;
      }),
    );
  }

  pidOf(name: Name): number | undefined {
    return this.#stateOf(name)?.pid;
  }

  /** The file of what a server has printed. */
  logOf(name: Name): string {
    return join(this.#folder, name, "log");
  }

  /** Ends a server as a crash would. */
  kill(name: Name): Promise<void> {
    return kill(this.pidOf(name), join(this.#folder, name));
  }

  /** Stops servers, and deletes their data. */
  async down(names: readonly Name[] = NAMES): Promise<void> {
    for (const name of names) {
      await this.kill(name);
      const state = this.#stateOf(name);
      for (const path of state ? SERVICES[name].litter?.(state) ?? [] : []) {
        rmSync(path, { force: true });
      }
      rmSync(join(this.#folder, name), { recursive: true, force: true, maxRetries: 5 });
    }
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await this.down();
    if (this.#temporary) rmSync(this.#folder, { recursive: true, force: true });
  }

  async #up(name: Name, secure: boolean, durable: boolean): Promise<Record<string, string>> {
    const service = SERVICES[name], folder = join(this.#folder, name), log = this.logOf(name);
    mkdirSync(folder, { recursive: true });
    using lock = Deno.openSync(join(folder, "lock"), { create: true, write: true });
    await lock.lock(true);
    secure &&= service.securable;
    const state = this.#stateOf(name) ??
      {
        folder,
        ports: freePorts(service.ports),
        security: secure ? await makeSecurity(folder) : undefined,
      };
    if (secure && !state.security) {
      throw new WeirError(`${name} was set up without --secure. Take it down first`);
    }
    const save = (): void =>
      Deno.writeTextFileSync(join(folder, "state.json"), JSON.stringify(state));
    if (!await isRunning(state.pid, folder)) {
      save();
      const load = this.#busy.includes(name) ? "sustained" : "light";
      const command = await service.prepare(state, { load, durable });
      state.pid = await launch(command, folder, log);
      save();
    }
    for (const deadline = Date.now() + READY_MILLISECONDS;; await sleep(100)) {
      const printed = Deno.readTextFileSync(log), alive = await isRunning(state.pid, folder);
      if (alive && await service.isReady(state, printed)) return service.variables(state);
      if (alive && Date.now() < deadline) continue;
      throw new Error(`${name} did not start. ${log} ends with:\n${printed.slice(-2000)}`);
    }
  }

  #stateOf(name: Name): State | undefined {
    const path = join(this.#folder, name, "state.json");
    return existsSync(path) ? JSON.parse(Deno.readTextFileSync(path)) : undefined;
  }
}
