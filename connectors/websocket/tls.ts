import { Duplex } from "node:stream";

const READ_BYTES = 64 << 10;

/**
 * A TLS connection that reads only when it is asked to. That of Deno's `node:tls` goes on reading
 * while it is paused, and so would fill the memory behind a slow sink.
 */
export function tlsSocket({ hostname, port }: URL): Duplex {
  const connecting = Deno.connectTls({
    hostname: hostname.replace(/^\[|\]$/g, ""),
    port: Number(port) || 443,
  });
  const buffer = new Uint8Array(READ_BYTES);
  const socket: Duplex = new Duplex({
    allowHalfOpen: false,
    read(): void {
      connecting.then((connection) => connection.read(buffer)).then(
        (length) => socket.push(length === null ? null : buffer.slice(0, length)),
        (error) => socket.destroy(error),
      );
    },
    write(bytes: Uint8Array, _, done): void {
      connecting.then(async (connection) => {
        for (let at = 0; at < bytes.length;) at += await connection.write(bytes.subarray(at));
      }).then(() => done(), done);
    },
    destroy(error, done): void {
      connecting.then((connection) => connection.close()).catch(() => {});
      done(error);
    },
  });
  connecting.catch((error) => socket.destroy(error));
  return socket;
}
