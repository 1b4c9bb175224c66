import type { Checkpoint, Manifest } from "../checkpoint/manifest.ts";
import type { ConnectorContext } from "../contracts/connector.ts";
import { messageOf, WeirError } from "../failures/errors.ts";
import { continuation, type Update } from "./base.ts";
import { type Change, optionChange, wasEdited } from "./compatibility.ts";
import { type Gains, gainsSince } from "./gains.ts";
import { discardRun, type Run } from "./starting_point.ts";

/** Turns a finished run whose inputs have gained records into an unfinished one, in steps that survive a kill. */
export class Updater {
  /** Whether it has discarded the last run, so that all input is read again. */
  startedOver = false;
  readonly #run: Run;
  readonly #context: ConnectorContext;
  /** Present until the update has taken the last run's place. */
  #gains: Gains | undefined;

  constructor(run: Run, context: ConnectorContext) {
    this.#run = run;
    this.#context = context;
  }

  get isDue(): boolean {
    return this.#gains !== undefined;
  }

  /** Compares the inputs with a run's. If they have only gained, an update is due. */
  async gainsSince(manifest: Manifest): Promise<Gains | Change | undefined> {
    // The output from before a savepoint is another run's, so it can't be made anew.
    if (!(manifest.finished || manifest.updating) || manifest.savepoint) return undefined;
    const gains = await gainsSince(manifest, this.#run.plan, this.#run.inputs, this.#context);
    if (gains && "gained" in gains) this.#gains = gains;
    return gains;
  }

  /** The checkpoint that an attempt starts from, given the latest one, or none for a new start. */
  async prepare(
    latest: Checkpoint | undefined,
    attempt: string,
    divide: Update["divide"],
  ): Promise<Checkpoint | "stopped" | undefined> {
    const next = latest && this.#gains
      ? await this.#update(latest, this.#gains, attempt, divide)
      : latest;
    if (next === "stopped") return next;
    this.#gains = undefined;
    return next && await this.#rolledBack(next);
  }

  async #update(
    last: Checkpoint,
    gains: Gains,
    attempt: string,
    divide: Update["divide"],
  ): Promise<Checkpoint | "stopped" | undefined> {
    const run = this.#run, { manifest } = last;
    const reason = manifest.replacing
      ? "they were being discarded"
      : wasEdited(manifest, run)
      ? "the job was edited"
      : optionChange(manifest, run.options)?.what;
    const next = reason ? { reason } : await continuation(last, { ...run, gains, divide });
    if (!next) return "stopped";
    run.notify({ type: "updating", inputs: gains.gained, ..."reason" in next && next });
    if ("reason" in next) {
      this.startedOver = true;
      return void await discardRun(run, { ...manifest, updating: true });
    }
    // It may have been stored or not, which only a new run can tell, so there is no restart.
    return await run.store.save(next.manifest, next.positions, attempt).catch((cause) => {
      throw new WeirError(messageOf(cause), { cause });
    });
  }

  /** Has the sinks take back what came after the base, if they have yet to do that. */
  async #rolledBack(
    { manifest: { rollBackTo, ...manifest }, positions }: Checkpoint,
  ): Promise<Checkpoint> {
    if (rollBackTo === undefined) return { manifest, positions };
    const { plan, store, sinkContext } = this.#run;
    for (const { name, sink } of plan.sinks) await sink.rollback?.to(rollBackTo, sinkContext(name));
    await store.publish(manifest);
    return { manifest, positions };
  }
}
