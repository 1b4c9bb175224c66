import { type MessagePort, receiveMessageOnPort } from "node:worker_threads";
import type { Channel, Parcel } from "../exchange/channel.ts";

/** A channel between threads. `ports` has a port for each worker but this one. */
export function portChannel(ports: readonly (MessagePort | undefined)[]): Channel {
  let receiver: ((worker: number, parcel: Parcel) => void) | undefined;
  return {
    send(worker, parcel) {
      const buffers = parcel.flatMap((item) => item.kind === "packed" ? [item.batch.numbers] : []);
      // Deno searches every property of a message for ports, but doesn't look into a set.
      ports[worker]!.postMessage(new Set(parcel), buffers);
    },
    listen(receive) {
      receiver = receive;
      ports.forEach((port, worker) => port?.on("message", (items) => receive(worker, [...items])));
    },
    poll() {
      ports.forEach((port, worker) => {
        if (!port || !receiver) return;
        for (let next; (next = receiveMessageOnPort(port));) receiver(worker, [...next.message]);
      });
    },
    close() {
      for (const port of ports) port?.close();
    },
  };
}
