import { type MessagePort, receiveMessageOnPort } from "node:worker_threads";
import type { Channel, Parcel } from "../exchange/channel.ts";

/** Deno searches every property of a message for ports, but doesn't look into a set. */
type Message = Set<Parcel[number]>;

/** A channel between threads. `ports` has a port for each other worker of this process. */
export function portChannel(ports: readonly (MessagePort | undefined)[]): Channel {
  const lines: { port: MessagePort; take(message: Message): void }[] = [];
  return {
    send(worker, parcel) {
      const buffers = parcel.flatMap((item) => item.kind === "packed" ? [item.batch.numbers] : []);
      ports[worker]!.postMessage(new Set(parcel) satisfies Message, buffers);
    },
    listen(receive) {
      ports.forEach((port, worker) =>
        port && lines.push({ port, take: (items) => receive(worker, [...items]) })
      );
      for (const { port, take } of lines) port.on("message", take);
    },
    poll() {
      for (const { port, take } of lines) {
        for (let next; (next = receiveMessageOnPort(port));) take(next.message);
      }
    },
    close() {
      for (const port of ports) port?.close();
    },
  };
}
