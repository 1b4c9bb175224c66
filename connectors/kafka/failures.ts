import { messageOf, WeirError } from "../../runtime/failures/errors.ts";
import { isCertificateProblem } from "../common/address.ts";
import { NoAnswer } from "../common/calls.ts";
import { Trouble } from "../common/http.ts";
import type { Security } from "./driver.ts";
import { errorTypeOf } from "./protocol.ts";

/** Answers that pass, although kafkajs doesn't say so. */
const PASSING = ["BROKER_NOT_AVAILABLE", "CONCURRENT_TRANSACTIONS", "OPERATION_NOT_ATTEMPTED"];
/** kafkajs words all that goes wrong during a login as a refused login. */
const LOST_DURING_LOGIN = /Closed connection|Connection error|Not connected/;

export function troubleOf(error: unknown): "unreachable" | "busy" | undefined {
  if (error instanceof Trouble) return error.kind;
  if (error instanceof WeirError || isCertificateProblem(messageOf(error))) return undefined;
  const { name = "", retriable } = error as { name?: string; retriable?: boolean };
  if (error instanceof NoAnswer || name.startsWith("KafkaJSConnection")) return "unreachable";
  if (name.includes("SASL")) {
    return LOST_DURING_LOGIN.test(messageOf(error)) ? "unreachable" : undefined;
  }
  return retriable || PASSING.includes(errorTypeOf(error)!) ? "busy" : undefined;
}

/** An error with the cause and the fix. The broker's answer stays its `cause`. */
export function worded(
  cause: unknown,
  server: string,
  topic: string,
  { tls, sasl }: Security,
): unknown {
  const message = messageOf(cause).replace(/\.$/, ""), type = errorTypeOf(cause);
  const say = (text: string): WeirError => new WeirError(text, { cause });
  if (cause instanceof WeirError) {
    // A broker says nothing to a client that lacks TLS or a login. It just hangs up.
    if (!/closed|no answer|ECONNRESET|handshake|socket disconnected/i.test(message)) return cause;
    return say(
      `${message}. Check also whether it expects TLS (${tls ? "on" : "off"} here) and SASL (${
        sasl ? "on" : "off"
      } here)`,
    );
  }
  if (isCertificateProblem(message)) {
    return say(`Cannot set up TLS with ${server}: ${message}. Check KAFKA_CA, and the host's name`);
  }
  // kafkajs takes a broker's complaint about a token for consent, and its next request is out of turn.
  if (
    sasl?.mechanism === "oauthbearer" &&
    /^(SASL_AUTHENTICATION_FAILED|ILLEGAL_SASL_STATE)$/.test(type ?? "")
  ) {
    return say(
      `${server} refused the token of the client "${sasl.username}". Check KAFKA_SCOPE, and that it expects tokens from that server`,
    );
  }
  if (type === "UNSUPPORTED_SASL_MECHANISM" || type === "ILLEGAL_SASL_STATE") {
    return say(
      `${server} doesn't take the SASL mechanism ${sasl?.mechanism}. Set KAFKA_SASL to its own, or drop the login`,
    );
  }
  if (type === "SASL_AUTHENTICATION_FAILED" || (cause as Error).name?.includes("SASL")) {
    return say(
      `${server} refused the password of user "${sasl?.username}". Check KAFKA_USERNAME and KAFKA_PASSWORD`,
    );
  }
  if (type?.endsWith("AUTHORIZATION_FAILED")) {
    return say(
      `${server} denied a request about the topic "${topic}" (${type}). Grant the user access`,
    );
  }
  if (type === "MESSAGE_TOO_LARGE" || type === "RECORD_LIST_TOO_LARGE") {
    return say(
      `A message is too large for the topic "${topic}". Raise its max.message.bytes, or filter the record out`,
    );
  }
  if (type === "INVALID_TRANSACTION_TIMEOUT") {
    return say(
      `${server} allows only shorter transactions. Lower transactionTimeout, or raise its transaction.max.timeout.ms`,
    );
  }
  if (type === "UNSUPPORTED_VERSION") return say(`${server} is too old. Use Kafka 3.0 or later`);
  return type
    ? new WeirError(`${server} refused a request about the topic "${topic}": ${message}`, {
      cause,
      retry: true,
    })
    : cause;
}
