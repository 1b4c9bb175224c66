/**
 * Tells other runs that a place is in use. The holder rewrites an object every few seconds, and
 * whoever sees it stand still takes it over. No two clocks are compared.
 *
 * @module
 */
import { hostname } from "node:os";
import process from "node:process";
import type { Claim } from "../../../runtime/checkpoint/storage.ts";
import { type Clock, sleep } from "../../../runtime/time/clock.ts";
import { WeirError } from "../../../runtime/failures/errors.ts";
import { within } from "../calls.ts";
import type { Bucket, Stored } from "./bucket.ts";

const RENEW_MILLISECONDS = 2000;
const EXPIRY_MILLISECONDS = 10_000;
const LOOK_MILLISECONDS = 500;
const RELEASE_MILLISECONDS = 3000;

export class Lease implements AsyncDisposable {
  readonly owner: string;
  readonly #cluster: string | undefined;
  /** Whether another run has taken it over. */
  lost = false;
  readonly #bucket: Bucket;
  readonly #key: string;
  readonly #released = new AbortController();
  #etag: string | undefined;
  #beats = 0;
  #renewing: Promise<void> | undefined;

  private constructor(bucket: Bucket, key: string, claim: Claim | undefined) {
    this.owner = claim?.owner ?? crypto.randomUUID();
    this.#cluster = claim?.cluster;
    this.#bucket = bucket;
    this.#key = key;
  }

  /** Gives `undefined` if its holder is alive, and no earlier leader of the same cluster. */
  static async take(
    bucket: Bucket,
    key: string,
    clock: Clock,
    claim?: Claim,
  ): Promise<Lease | undefined> {
    const lease = new Lease(bucket, key, claim);
    let held = await bucket.get(key);
    for (
      let waited = 0;
      held && waited < EXPIRY_MILLISECONDS && !isVacant(held, claim);
      waited += LOOK_MILLISECONDS
    ) {
      await sleep(clock, LOOK_MILLISECONDS);
      const before = held.etag;
      held = await bucket.get(key);
      if (held && held.etag !== before) return undefined;
    }
    const etag = await lease.#write(held?.etag);
    // An earlier leader may have renewed it just then.
    if (!etag) return claim && await Lease.take(bucket, key, clock, claim);
    if (await lease.#write(undefined) || await lease.#write(`"${"0".repeat(32)}"`)) {
      await bucket.delete(key);
      throw new WeirError(
        `Cannot keep checkpoints at ${
          bucket.urlOf(key).replace(/\/[^/]*$/, "")
        }: the server ignores ` +
          "If-Match or If-None-Match, so two runs could mix their output. Upgrade it, or use a folder",
      );
    }
    lease.#etag = etag;
    lease.#renewing = lease.#renew(clock);
    return lease;
  }

  async [Symbol.asyncDispose](): Promise<void> {
    this.#released.abort();
    const release = async (): Promise<void> => {
      await this.#renewing;
      if (await this.#write(this.#etag)) await this.#bucket.delete(this.#key);
    };
    // If the server is away, the lease runs out by itself.
    if (!this.lost) await within(RELEASE_MILLISECONDS, release()).catch(() => {});
  }

  async #renew(clock: Clock): Promise<void> {
    const { signal } = this.#released;
    while (await sleep(clock, RENEW_MILLISECONDS, signal), !signal.aborted && !this.lost) {
      // What keeps this from being written will also fail the next checkpoint, which reports it.
      const etag = await this.#write(this.#etag).catch(() => this.#etag);
      if (etag) this.#etag = etag;
      else this.lost = true;
    }
  }

  #write(etag: string | undefined): Promise<string | undefined> {
    const content = {
      owner: this.owner,
      cluster: this.#cluster,
      beat: this.#beats++,
      machine: machine(),
      pid: Deno.pid,
    };
    return this.#bucket.replace(this.#key, new TextEncoder().encode(JSON.stringify(content)), etag);
  }
}

/** Process ids mean the same wherever this is the same. */
function machine(): string {
  try {
    const boot = Deno.readTextFileSync("/proc/sys/kernel/random/boot_id").trim();
    return `${hostname()} ${boot} ${Deno.readLinkSync("/proc/self/ns/pid")}`;
  } catch {
    return hostname();
  }
}

/** Neither a run that was killed on this machine nor a cluster's earlier leader is waited for. */
function isVacant({ bytes }: Stored, claim: Claim | undefined): boolean {
  try {
    const holder = JSON.parse(new TextDecoder().decode(bytes));
    if (claim && holder.cluster === claim.cluster) return true;
    if (holder.machine === machine() && holder.pid > 0) process.kill(holder.pid, 0);
    return false;
  } catch (error) {
    return (error as { code?: string }).code === "ESRCH";
  }
}
