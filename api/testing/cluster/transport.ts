import { Buffer } from "node:buffer";
import type { Transport } from "../../../runtime/cluster/transport.ts";
import type { SimulatedProcess } from "./process.ts";

/** Takes what has come for one end. */
type Mailbox = (sender: number, bytes: Uint8Array) => void;

/** Carries messages between simulated processes, each line at its own pace. */
export class SimulatedTransport {
  /** By network and end. */
  readonly #mailboxes: PromiseWithResolvers<Mailbox>[][] = [];

  of(process: SimulatedProcess): Transport {
    return {
      prepare: ({ count }) => {
        const id = this.#mailboxes.length;
        this.#mailboxes.push(Array.from({ length: count }, () => Promise.withResolvers()));
        return Promise.resolve({ id });
      },
      connect: ({ network, end }) => {
        const id = network.id as number, mailboxes = this.#mailboxes[id]!;
        let open = true;
        return {
          send(to, parts): void {
            if (!open || process.state === "gone") return;
            mailboxes[to]!.promise.then((mailbox) => mailbox(end, Buffer.concat(parts)));
          },
          listen: (receive) =>
            mailboxes[end]!.resolve((sender, bytes) =>
              process.post(`${id}: ${sender} to ${end}`, () => open && receive(sender, bytes))
            ),
          close: () => Promise.resolve(void (open = false)),
        };
      },
    };
  }
}
