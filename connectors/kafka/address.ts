import { preview, WeirError } from "../../runtime/failures/errors.ts";
import { Address } from "../common/address.ts";
import type { Security } from "./driver.ts";

/** The address of a topic, whose name is its `path`. */
export function topicAddress(url: string, path = "topic"): Address {
  const address = new Address(url, {
    scheme: "kafka",
    port: 9092,
    path,
    settings: ["sasl"],
  });
  if (/^[\w.-]{1,249}$/.test(address.path)) return address;
  throw new WeirError(
    `A Kafka ${path}'s name must be letters, digits, ".", "_" and "-", but is ${
      preview(address.path)
    }`,
  );
}

export function securityOf(address: Address): Security {
  const login = address.login();
  const mechanism = address.choice("sasl", ["plain", "scram-sha-256", "scram-sha-512"]);
  if (mechanism && !login) {
    throw new WeirError("SASL needs a login. Set KAFKA_USERNAME and KAFKA_PASSWORD");
  }
  return { tls: address.tls(), sasl: login && { mechanism: mechanism ?? "plain", ...login } };
}
