import { deserialize, serialize } from "node:v8";
import { type MessagePort, receiveMessageOnPort } from "node:worker_threads";
import type { Channel, Parcel } from "../exchange/channel.ts";

/** A serialized parcel, with the worker of another process that it is for or from. */
export type Relayed = [worker: number, bytes: ArrayBuffer];

export function relay(port: MessagePort, worker: number, bytes: Uint8Array): void {
  // The bytes may be a small part of a large buffer, all of which would be cloned.
  const own = bytes.length === bytes.buffer.byteLength ? bytes : new Uint8Array(bytes);
  // A typed array would be searched for ports too, byte by byte.
  const buffer = own.buffer as ArrayBuffer;
  port.postMessage([worker, buffer] satisfies Relayed, [buffer]);
}

/**
 * A channel between threads. `ports` has a port for each other worker of this process. The rest are
 * reached through the main thread, by the port `remote`.
 */
export function portChannel(
  ports: readonly (MessagePort | undefined)[],
  remote?: MessagePort,
): Channel {
  const lines: { port: MessagePort; take(message: never): void }[] = [];
  return {
    send(worker, parcel) {
      const port = ports[worker];
      if (!port) return relay(remote!, worker, serialize(parcel));
      const buffers = parcel.flatMap((item) => item.kind === "packed" ? [item.batch.numbers] : []);
      // Deno searches every property of a message for ports, but doesn't look into a set.
      port.postMessage(new Set(parcel), buffers);
    },
    listen(receive) {
      ports.forEach((port, worker) =>
        port &&
        lines.push({ port, take: (items: Set<Parcel[number]>) => receive(worker, [...items]) })
      );
      if (remote) {
        lines.push({
          port: remote,
          take: ([worker, bytes]: Relayed) => receive(worker, deserialize(new Uint8Array(bytes))),
        });
      }
      for (const { port, take } of lines) port.on("message", take as (message: unknown) => void);
    },
    poll() {
      for (const { port, take } of lines) {
        for (let next; (next = receiveMessageOnPort(port));) take(next.message as never);
      }
    },
    close() {
      for (const port of [...ports, remote]) port?.close();
    },
  };
}
