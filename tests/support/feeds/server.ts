/**
 * What the stand-ins for live feeds share, and a way to read a source without a job.
 *
 * @module
 */
import { createServer } from "node:http";
import { WebSocketServer } from "ws";
import { testContext } from "@weir/flow/testing";

export type Reply = [status: number, body: unknown];

interface Handlers {
  /** A reply in place of the upgrade. */
  refuse?(url: URL, headers): Reply | undefined;
  connect(socket, url: URL): void;
  rest?(url: URL, headers): Reply;
  autoPong?: boolean;
}

/** Serves WebSockets and plain requests on one port of the loopback. */
export async function feedServer({ refuse, connect, rest, autoPong = true }: Handlers) {
  const sockets = new WebSocketServer({ noServer: true, autoPong });
  const urlOf = (request) => new URL(request.url, "http://127.0.0.1");
  const http = createServer((request, response) => {
    const [status, body] = rest?.(urlOf(request), request.headers) ?? [404, {}];
    response.writeHead(status, { connection: "close" }).end(JSON.stringify(body));
  });
  http.on("upgrade", (request, socket, head) => {
    socket.on("error", () => {});
    const [status, body] = refuse?.(urlOf(request), request.headers) ?? [];
    if (status) {
      const text = JSON.stringify(body);
      return socket.end(`HTTP/1.1 ${status} No\r\ncontent-length: ${text.length}\r\n\r\n${text}`);
    }
    sockets.handleUpgrade(request, socket, head, (client) => {
      client.on("error", () => {});
      client.json = (message) => client.send(JSON.stringify(message), () => {});
      connect(client, urlOf(request));
    });
  });
  await new Promise((resolve) => http.listen(0, "127.0.0.1", resolve));
  const drop = () => sockets.clients.forEach((client) => client.terminate());
  return {
    url: `ws://127.0.0.1:${http.address().port}`,
    clients: sockets.clients,
    /** Cuts every connection without a goodbye. */
    drop,
    async [Symbol.asyncDispose]() {
      drop();
      http.closeAllConnections();
      await new Promise((resolve) => http.close(resolve));
    },
  };
}

/** Reads one split. Short waits pass 50 times as fast, unless `real`. */
export async function reading(
  source,
  { split = 0, real = false, position = undefined, now = undefined } = {},
) {
  const warnings: string[] = [], records = [], rejected = [], base = testContext();
  const after = (delay, call) => base.clock.after(real || delay > 6000 ? delay : delay / 50, call);
  const connector = {
    ...base,
    clock: { ...base.clock, after, now: now ?? base.clock.now },
    warn: (text) => void warnings.push(text),
  };
  const inputs = await source.inputs([], connector);
  position ??= (await source.splits(inputs, [], connector))[split].position;
  let batches, stop: AbortController;
  const crash = async () => {
    stop?.abort();
    await batches?.return();
    batches = undefined;
  };
  return {
    inputs,
    warnings,
    records,
    rejected,
    position: () => position,
    /** The next read starts anew from the stored position. */
    crash,
    /** Reads until a batch satisfies the condition, or the source ends. */
    async until(done: (batch) => unknown = () => false) {
      if (!batches) {
        stop = new AbortController();
        batches = source.read(position, {
          ...connector,
          inputs,
          batchSize: 64,
          signal: stop.signal,
        });
      }
      for (let result; !(result = await batches.next()).done;) {
        records.push(...result.value.records);
        rejected.push(...result.value.rejected);
        position = structuredClone(result.value.next);
        if (done(result.value)) break;
      }
    },
    [Symbol.asyncDispose]: crash,
  };
}

export const asIs = (row) => row;
export const caughtUp = (batch) => batch.caughtUp;
