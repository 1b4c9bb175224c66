/**
 * A sink that posts each record to an address.
 *
 * ```ts
 * import { toWebhook } from "@weir/flow/webhook";
 *
 * const pager = toWebhook("https://example.com/hook", { key: (order: { id: string }) => order.id });
 * ```
 *
 * @module
 */
import { hash } from "node:crypto";
import { preview, WeirError } from "../../runtime/failures/errors.ts";
import type { Key } from "../../runtime/records/keys.ts";
import { recordByRecord } from "../../runtime/contracts/record_writer.ts";
import type { Sink } from "../../runtime/contracts/sink.ts";
import { jsonOf } from "../common/json.ts";
import { Poster, receiverOf } from "./poster.ts";

/** Options of the webhook sink. */
export interface WebhookSinkOptions<T> {
  /** What tells a record from all others. It must come out the same when the record is replayed. */
  key(record: T): Key;
  /** Go with each request, as a login does in `{ authorization: "Bearer …" }`. */
  headers?: Readonly<Record<string, string>>;
  /** Signs each request as Standard Webhooks do. One that starts with `whsec_` goes on in base64. */
  secret?: string;
}

/**
 * Posts each record as JSON, at least once, and waits while the receiver is away. A record that is
 * posted again has the same `Idempotency-Key` header, by which the receiver can drop it. Use it with
 * `tryWrite` to get the records that the receiver refuses, as with status 400 or 422.
 */
export function toWebhook<T>(url: string, options: WebhookSinkOptions<T>): Sink<T> {
  const target = receiverOf(url, options ?? {});
  if (typeof options?.key !== "function") {
    throw new WeirError(
      "toWebhook() needs a key, as in toWebhook(url, { key: (order) => order.id })",
    );
  }
  return {
    open(context) {
      const poster = new Poster(target, context);
      const post = async (record: T): Promise<void> => {
        // A digest fits a header, whatever the key holds.
        const key = hash("sha256", jsonOf([context.job, options.key(record)]), "hex");
        const refusal = await poster.post(jsonOf(record), key.slice(0, 32));
        if (refusal === undefined) return;
        if (context.refuse) return context.refuse(record, refusal);
        throw new WeirError(
          `${refusal} to ${
            preview(record)
          }. Have it take such records, or set them aside with tryWrite()`,
        );
      };
      return { write: recordByRecord(post, context.alive) };
    },
  };
}
