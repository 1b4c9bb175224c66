import { preview, WeirError } from "../../runtime/failures/errors.ts";
import type { Clock } from "../../runtime/time/clock.ts";
import { Address } from "../common/address.ts";
import type { Security } from "./driver.ts";
import { tokenProvider } from "./oauth.ts";

/** The address of a topic, whose name is its `path`. With `patterns`, a `*` in it stands for any text. */
export function topicAddress(url: string, path = "topic", { patterns = false } = {}): Address {
  const address = new Address(url, {
    scheme: "kafka",
    port: 9092,
    path,
    settings: ["sasl", "registry", "token_url", "scope"],
  });
  if (/^[\w.-]{1,249}$/.test(patterns ? address.path.replaceAll("*", "_") : address.path)) {
    return address;
  }
  throw new WeirError(
    `A Kafka ${path}'s name must be letters, digits, ".", "_" and "-", but is ${
      preview(address.path)
    }`,
  );
}

/** Kafka's own topics start with two underscores, and match only a pattern that does too. */
export function matches(pattern: string, topic: string): boolean {
  const parts = pattern.split("*").map(RegExp.escape);
  return new RegExp(`^${parts.join(".*")}$`).test(topic) &&
    (pattern.startsWith("__") || !topic.startsWith("__"));
}

export function securityOf(address: Address, clock: Clock): Security {
  const login = address.login();
  const mechanism = address.choice("sasl", [
    "plain",
    "scram-sha-256",
    "scram-sha-512",
    "oauthbearer",
  ]);
  if (mechanism && !login) {
    throw new WeirError("SASL needs a login. Set KAFKA_USERNAME and KAFKA_PASSWORD");
  }
  const oauthBearerProvider = mechanism === "oauthbearer"
    ? tokenProvider(address, clock)
    : undefined;
  return {
    tls: address.tls(),
    sasl: login && { mechanism: mechanism ?? "plain", ...login, oauthBearerProvider },
  };
}

/** The name of both the group and the topic that a cluster of Weir's has at an address. */
export function clusterName({ path }: Address): string {
  return `weir-cluster-${path}`;
}
