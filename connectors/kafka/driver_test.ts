import assert from "node:assert/strict";
import { Buffer } from "node:buffer";
import installed from "kafkajs/package.json" with { type: "json" };
import slowCrc32c from "kafkajs/src/protocol/recordBatch/crc32C/index.js";
import { Random } from "../../runtime/support/random.ts";
import { ROOT } from "../../tests/support/command.ts";
import { filesUnder } from "../../tests/support/scratch.ts";
import { crc32c } from "./crc32c.ts";
import { troubleOf } from "./failures.ts";
import { committed } from "./log.ts";

Deno.test("kafkajs is the version whose private modules the driver knows, and only that imports them", () => {
  assert.equal(
    installed.version,
    "2.2.4",
    "connectors/kafka/driver.ts uses private modules of kafkajs 2.2.4. Check each against the new " +
      "version, run the servers' tests, and then change this number",
  );
  const importers = filesUnder(`${ROOT}connectors`).filter((name) =>
    !name.endsWith("_test.ts") &&
    /["']kafkajs[/"']/.test(Deno.readTextFileSync(`${ROOT}connectors/${name}`))
  );
  assert.deepEqual(importers, ["kafka/driver.ts"]);
});

Deno.test("a batch in which any covered byte has changed is refused", () => {
  const random = new Random(1),
    bytes = Buffer.from(Array.from({ length: 90 }, () => 256 * random.uniform()));
  for (let start = 0; start < 20; start++) {
    assert.equal(crc32c(bytes.subarray(start)) >>> 0, slowCrc32c(bytes.subarray(start)));
  }
  bytes.writeBigInt64BE(7n), bytes.writeInt32BE(bytes.length - 12, 8), bytes.writeInt16BE(0, 21);
  bytes[16] = 2;
  bytes.writeUInt32BE(slowCrc32c(bytes.subarray(21)), 17);
  const read = (batches: Buffer) =>
    committed({ source: "orders", batches, aborted: [], stable: 9, end: 9 });
  assert.equal(read(bytes).batches.length, 1);
  for (let at = 17; at < bytes.length; at++) {
    const changed = Buffer.from(bytes);
    changed[at]! ^= 4;
    assert.throws(
      () => read(changed),
      /Cannot read orders: the batch at offset 7 fails its checksum/,
    );
  }
});

Deno.test("a name that has the word certificate doesn't make an outage a problem of TLS", () => {
  const lost = (message: string) =>
    troubleOf(Object.assign(new Error(message), { name: "KafkaJSConnectionError" }));
  for (
    const message of [
      'the leader of partition 0 of "certificate" is away',
      "getaddrinfo ENOTFOUND self-signed.certificates.test",
    ]
  ) {
    assert.equal(lost(message), "unreachable");
  }
  for (
    const message of [
      "invalid peer certificate: UnknownIssuer",
      "self-signed certificate in certificate chain",
      "unable to verify the first certificate",
      "certificate has expired",
      "Hostname/IP does not match certificate's altnames",
      "received fatal alert: BadCertificate",
    ]
  ) assert.equal(lost(message), undefined, message);
});
