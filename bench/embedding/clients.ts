/**
 * Posts one order at a time on each of 64 connections, and prints the requests a second. It writes to
 * the sockets itself, so that the server and not the client is what is measured.
 *
 * @module
 */
const CLIENTS = 64, WARM_UP_MILLISECONDS = 1000;
const { hostname, port, host } = new URL(Deno.args[0]!);
const from = performance.now() + WARM_UP_MILLISECONDS,
  until = performance.now() + 1000 * Number(Deno.args[1]);
let answered = 0;

async function client(index: number): Promise<void> {
  const body = JSON.stringify({ shop: `shop ${index}`, total: 12.5, items: ["tea", "bread"] });
  const head = `POST / HTTP/1.1\r\nhost: ${host}\r\ncontent-type: application/json\r\n`;
  const request = new TextEncoder().encode(`${head}content-length: ${body.length}\r\n\r\n${body}`);
  const reply = new Uint8Array(1024), status = "HTTP/1.1 ".length, closing = "}".charCodeAt(0);
  using connection = await Deno.connect({ hostname, port: Number(port) });
  while (performance.now() < until) {
    await connection.write(request);
    for (let size = 0; reply[size - 1] !== closing;) {
      const count = await connection.read(reply.subarray(size));
      if (!count) throw new Error("The server hung up");
      size += count;
    }
    const code = String.fromCharCode(...reply.subarray(status, status + 3));
    if (code !== "202") throw new Error(`The server answered with ${code}`);
    if (performance.now() > from) answered++;
  }
}

await Promise.all(Array.from({ length: CLIENTS }, (_, index) => client(index)));
console.log(String(1000 * answered / (until - from)));
